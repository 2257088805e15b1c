/**
 * {@code ./nds bench}: NDS beside its peers. A workload is one {@link nds.tools.bench.Workload} in
 * the list of its group.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>All servers get the same load in turns, and each is timed while the others are suspended.
 *   <li>A run's costs include the background work that it leaves behind.
 *   <li>An error reply or a wrong value ends the benchmark; it never becomes a figure.
 *   <li>A workload prepares what it needs, so it can run alone.
 * </ul>
 */
@NullMarked
package nds.tools.bench;

import org.jspecify.annotations.NullMarked;
