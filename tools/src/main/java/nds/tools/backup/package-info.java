/**
 * The tools that check, restore, copy and describe snapshots.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>They only parse and print: the work is {@code nds.snapshot}'s.
 *   <li>Results go to standard output; progress and failures go to standard error.
 * </ul>
 */
@NullMarked
package nds.tools.backup;

import org.jspecify.annotations.NullMarked;
