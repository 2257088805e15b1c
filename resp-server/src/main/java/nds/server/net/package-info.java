/**
 * Sockets. One Netty event loop accepts, reads and writes, and is also the command thread, so a hot
 * request crosses no thread.
 */
@NullMarked
package nds.server.net;

import org.jspecify.annotations.NullMarked;
