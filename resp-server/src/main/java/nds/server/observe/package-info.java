/**
 * What the server shows of its commands while they run: MONITOR, SLOWLOG and LATENCY.
 *
 * <p>A command that is not slow and that nobody monitors costs a few comparisons and one count in a
 * histogram, and no allocation. Arguments are shown only through {@code Passwords}.
 */
@NullMarked
package nds.server.observe;

import org.jspecify.annotations.NullMarked;
