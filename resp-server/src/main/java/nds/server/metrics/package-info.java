/**
 * Serves Prometheus metrics and a health check on {@code metrics-port}.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>Until the port is set, only {@link nds.server.metrics.Metrics} is loaded.
 *   <li>Counters and gauges come from the same reports as INFO's fields.
 *   <li>The health check fails exactly while a {@link nds.server.stats.Condition} holds that
 *       refuses commands.
 *   <li>One thread serves HTTP and waits for nothing, so it answers while the command thread is
 *       stuck. It has at most one task queued there.
 *   <li>Connections are bounded in number, in lifetime and in what they may send.
 * </ul>
 */
@NullMarked
package nds.server.metrics;

import org.jspecify.annotations.NullMarked;
