/**
 * What the server shows of its commands while they run: MONITOR, SLOWLOG, COMMANDLOG, HOTKEYS and
 * LATENCY.
 *
 * <p>A command that is not slow and that nobody monitors costs a few comparisons and one count in a
 * histogram, and no allocation. Arguments are shown only after the {@link
 * nds.server.command.Secrets} among them are redacted.
 */
@NullMarked
package nds.server.observe;

import org.jspecify.annotations.NullMarked;
