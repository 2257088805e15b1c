/** Scripts and functions. */
@NullMarked
package nds.server.scripting;

import org.jspecify.annotations.NullMarked;
