/**
 * What a command is: its entry in the command table, its arguments, its errors, and the {@link
 * nds.server.command.Call} through which its handler works.
 *
 * <p>A handler runs inside a transaction of the engine. If the handler throws, its changes to the
 * data, its reply and its notifications are all rolled back. It is also rolled back and <em>run
 * again</em> when it needs a row that is only on disk. So a handler changes nothing else, such as a
 * session's state, until it has finished with the data: {@link nds.server.command.Call#afterCommit}
 * is the safe place.
 */
@NullMarked
package nds.server.command;

import org.jspecify.annotations.NullMarked;
