/** Commands on streams and their consumer groups. */
@NullMarked
package nds.server.types.stream;

import org.jspecify.annotations.NullMarked;
