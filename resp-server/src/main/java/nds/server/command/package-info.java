/** What a command is. */
@NullMarked
package nds.server.command;

import org.jspecify.annotations.NullMarked;
