/**
 * Turns a connection's bytes into requests, and takes the replies of commands. It knows no command.
 * A handler writes to a {@link nds.server.resp.ReplyWriter}: for a connection that is a {@link
 * nds.server.resp.RespWriter}, and for a script or TARGET a {@link nds.server.resp.ValueBuilder}.
 *
 * <ul>
 *   <li>A parser or writer is used by one thread, and works in a scratch array that the thread's
 *       connections share. An idle connection holds no buffer.
 *   <li>A request's memory follows the bytes received, never a length that the client declares.
 *   <li>A writer keeps about 4 MB in memory at most. The rest waits in an unlinked file, within the
 *       limits of {@link nds.server.resp.SpillSpace}.
 *   <li>No text given to a writer can end its reply early and so forge another.
 * </ul>
 */
@NullMarked
package nds.server.resp;

import org.jspecify.annotations.NullMarked;
