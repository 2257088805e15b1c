/**
 * Records which rows are in memory, and brings rows back into it. Not public API.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>The record holds keys and no values, so whatever it says, a preload adds only what the
 *       freezer has.
 *   <li>A preload evicts nothing, and replaces nothing that memory holds.
 *   <li>Each job has one batch in flight, which bounds its memory, and keeps no file or cursor open
 *       between batches, so it can be dropped at any time.
 * </ul>
 */
@NullMarked
package nds.engine.internal.warmth;

import org.jspecify.annotations.NullMarked;
