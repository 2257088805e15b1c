/**
 * The way of a command, from a parsed request to its reply. Everything here runs on the command
 * thread.
 *
 * <p>Start with {@link nds.server.exec.Dispatcher}, which decides whether and when a request runs.
 * It asks {@link nds.server.exec.Checks} for a reason to refuse the request, and has {@link
 * nds.server.exec.CommandRunner} run it in a transaction. {@link nds.server.exec.Prefetcher}
 * fetches its cold rows, and {@link nds.server.exec.LongCommands} runs it in slices if it is long.
 * MULTI, WATCH, blocking commands and CLIENT PAUSE live here too, because they change that way.
 */
@NullMarked
package nds.server.exec;

import org.jspecify.annotations.NullMarked;
