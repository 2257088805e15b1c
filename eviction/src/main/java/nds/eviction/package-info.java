/**
 * The memory tier: a cache of rows, whose keys and values are opaque bytes. A row is <i>dirty</i>
 * until a flush has written it to disk, and <i>clean</i> afterwards. A <i>generation</i> is the set
 * of rows that one flush writes.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>One thread owns a {@link nds.eviction.RowCache}. Only a sealed {@link
 *       nds.eviction.Generation} may be read by another.
 *   <li>A dirty row stays in memory until its generation is marked as flushed.
 *   <li>The index points at the newest version of each row, and at no other.
 * </ul>
 */
@NullMarked
package nds.eviction;

import org.jspecify.annotations.NullMarked;
