/**
 * {@code ./nds bench}: NDS beside Redis. A workload is one {@link nds.tools.bench.Workload} in the
 * list of its group.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>Both servers get the same load alternately, and each is timed while the other is idle.
 *   <li>An error reply or a wrong value ends the benchmark; it never becomes a figure.
 *   <li>A workload prepares what it needs, so it can run alone.
 * </ul>
 */
@NullMarked
package nds.tools.bench;

import org.jspecify.annotations.NullMarked;
