/**
 * The disk tier: ordered families of rows in one RocksDB instance. Not public API.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>A {@link nds.engine.internal.freezer.Commit} is on disk whole or not at all.
 *   <li>No native handle is used without a lease on the instance and a reference to its family.
 *   <li>A failed read throws. It is never reported as an absent row.
 * </ul>
 */
@NullMarked
package nds.engine.internal.freezer;

import org.jspecify.annotations.NullMarked;
