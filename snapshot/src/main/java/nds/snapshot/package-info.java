/** Consistent copies of the data. A snapshot appears under its name complete or not at all. */
@NullMarked
package nds.snapshot;

import org.jspecify.annotations.NullMarked;
