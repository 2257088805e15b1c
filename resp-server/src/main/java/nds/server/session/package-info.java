/** The server's side of each client. */
@NullMarked
package nds.server.session;

import org.jspecify.annotations.NullMarked;
