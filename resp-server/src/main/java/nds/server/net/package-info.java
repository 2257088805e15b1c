/**
 * Sockets. The command thread is a Netty event loop, which accepts every connection. By default it
 * also reads and writes them, so a hot request crosses no thread. With {@code io-threads}, other
 * loops do that.
 *
 * <ul>
 *   <li>Each client has two sides in both modes. {@code SocketEndpoint} runs on the command thread,
 *       and {@code ClientInput} and {@code ClientOutput} on the socket's loop. They call each other
 *       through {@code SocketLoop}, where a task runs at once or goes to the other thread.
 *   <li>The socket's side reads three things of a session directly: the settings, whether it has to
 *       authenticate, and the size of its next read.
 *   <li>The limits on clients count input once the command thread has it, and output once a socket
 *       has had no room for it. What is in transit between the threads has its own, small bound.
 * </ul>
 */
@NullMarked
package nds.server.net;

import org.jspecify.annotations.NullMarked;
