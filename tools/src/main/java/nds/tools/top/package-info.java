/**
 * {@code nds top}: a live view of a server in a terminal.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>It is an ordinary client, which sends only AUTH, INFO and NDS ADVISE.
 *   <li>Keys and resizes never wait for the server, and every wait for it has a deadline.
 *   <li>A frame depends only on the samples and the size, never exceeds that size, and passes on no
 *       control character from the server.
 * </ul>
 */
@NullMarked
package nds.tools.top;

import org.jspecify.annotations.NullMarked;
