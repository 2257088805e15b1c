/**
 * The commands that inspect and control the server, its databases and its connections, such as
 * CLIENT, CONFIG, COMMAND, INFO and NDS.
 */
@NullMarked
package nds.server.admin;

import org.jspecify.annotations.NullMarked;
