/** Commands on sorted sets. */
@NullMarked
package nds.server.types.zset;

import org.jspecify.annotations.NullMarked;
