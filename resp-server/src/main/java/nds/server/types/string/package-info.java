/** Commands on strings. */
@NullMarked
package nds.server.types.string;

import org.jspecify.annotations.NullMarked;
