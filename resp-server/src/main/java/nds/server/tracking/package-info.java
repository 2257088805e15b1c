/**
 * Client-side caching: clients are told when keys that they may have cached change, expire or are
 * flushed. As in Redis, a key is known by its name alone, whatever its database. Moving to disk is
 * no change. A key that the server forgets, to stay within its bounds, is invalidated first.
 */
@NullMarked
package nds.server.tracking;

import org.jspecify.annotations.NullMarked;
