/**
 * Records which rows are in memory (the working set), and preloads rows after a restart.
 *
 * <ul>
 *   <li>The record holds keys and no values, so a preload adds only what the freezer has.
 *   <li>A preload evicts nothing, and replaces no cached row.
 *   <li>A job holds one read in memory, and no file or cursor between reads, so it can be cancelled
 *       at any time.
 * </ul>
 */
@NullMarked
package nds.engine.internal.warmup;

import org.jspecify.annotations.NullMarked;
