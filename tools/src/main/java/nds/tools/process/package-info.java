/**
 * Starts servers as processes, talks to them and measures them, for benchmarks and tests alike.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>Only loopback is used, and only processes started here are signalled.
 *   <li>Every wait has a deadline.
 *   <li>A {@link nds.tools.process.Workspace} kills its processes and deletes its files when it is
 *       closed or the JVM is interrupted.
 * </ul>
 */
@NullMarked
package nds.tools.process;

import org.jspecify.annotations.NullMarked;
