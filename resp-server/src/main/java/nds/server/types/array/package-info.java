/** Commands on arrays, which are sparse and have unsigned 64-bit indexes. */
@NullMarked
package nds.server.types.array;

import org.jspecify.annotations.NullMarked;
