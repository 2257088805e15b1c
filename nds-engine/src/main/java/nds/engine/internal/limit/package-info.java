/**
 * The limit on disk space: it compares the live data with the limit, and picks and evicts keys. Not
 * public API.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>No key is evicted unless a policy says so, nor while expiry is paused, as on a replica.
 *   <li>Each eviction is a transaction of its own, like an expiry.
 *   <li>Nothing here takes memory for each key.
 * </ul>
 */
@NullMarked
package nds.engine.internal.limit;

import org.jspecify.annotations.NullMarked;
