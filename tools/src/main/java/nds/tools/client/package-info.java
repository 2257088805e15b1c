/** What the tools need to talk to a running server. Every wait for the server has a deadline. */
@NullMarked
package nds.tools.client;

import org.jspecify.annotations.NullMarked;
