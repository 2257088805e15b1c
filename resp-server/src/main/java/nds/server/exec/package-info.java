/**
 * The way of a command, from a parsed request to its reply. Everything here runs on one thread.
 *
 * <p>A handler runs inside an engine command. If it throws, its changes to the data, its reply and
 * its announcements are all taken back. It is also taken back and <em>run again</em> when it needs
 * a row that is only on disk. So a handler changes nothing else, such as a client's state, until it
 * has done with the data: {@link nds.server.command.Call#afterCommit} is the safe place.
 */
@NullMarked
package nds.server.exec;

import org.jspecify.annotations.NullMarked;
