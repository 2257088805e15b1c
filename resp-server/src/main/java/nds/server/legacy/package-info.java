/**
 * The commands and protocol of Redis's first design, as docs/first-design.md describes them.
 *
 * <ul>
 *   <li>A connection of that protocol is an ordinary client with its own parser, reply writer and
 *       command table. Every check and limit is the dispatcher's.
 *   <li>A command has its RESP namesake's name, so ACL rules and statistics cover both.
 *   <li>No request from here reaches a replica as it came: each write names standard commands.
 * </ul>
 */
@NullMarked
package nds.server.legacy;

import org.jspecify.annotations.NullMarked;
