/** Commands on sets. */
@NullMarked
package nds.server.types.set;

import org.jspecify.annotations.NullMarked;
