/**
 * The interface to the <i>freezer</i>, the RocksDB database that holds all rows.
 *
 * <ul>
 *   <li>A {@link nds.engine.internal.store.Commit} is on disk whole or not at all.
 *   <li>A failed read throws. It is never reported as an absent row.
 * </ul>
 */
@NullMarked
package nds.engine.internal.store;

import org.jspecify.annotations.NullMarked;
