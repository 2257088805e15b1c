/** Commands on keys of any type, and on their expiry. */
@NullMarked
package nds.server.types.key;

import org.jspecify.annotations.NullMarked;
