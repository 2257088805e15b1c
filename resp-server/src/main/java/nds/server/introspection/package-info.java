/** What COMMAND says about commands. All of it is derived from the command table when asked for. */
@NullMarked
package nds.server.introspection;

import org.jspecify.annotations.NullMarked;
