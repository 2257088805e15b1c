/**
 * The server's side of each client. Everything here runs on the command thread.
 *
 * <p>A {@link nds.server.session.Session} holds what commands read and change, such as the selected
 * database, and the one reason why the client waits. Its {@link nds.server.session.Connection}
 * holds the requests and replies in flight, and applies back-pressure. Neither knows about sockets,
 * which lie behind {@link nds.server.session.Endpoint}, or about how a command runs, which lies
 * behind {@link nds.server.session.SessionHandler}.
 */
@NullMarked
package nds.server.session;

import org.jspecify.annotations.NullMarked;
