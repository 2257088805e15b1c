/** Commands on hashes. */
@NullMarked
package nds.server.types.hash;

import org.jspecify.annotations.NullMarked;
