/** Commands on lists. */
@NullMarked
package nds.server.types.list;

import org.jspecify.annotations.NullMarked;
