/**
 * The memory tier. It stores rows, bytes to bytes, and knows neither what they mean nor where they
 * go when they leave.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>One thread owns a {@link nds.eviction.RowCache}. Only a sealed {@link
 *       nds.eviction.Generation} may be read by another.
 *   <li>A written row stays in memory until its generation is reported as flushed.
 *   <li>The index points at the newest version of each row, and at no other.
 * </ul>
 */
@NullMarked
package nds.eviction;

import org.jspecify.annotations.NullMarked;
