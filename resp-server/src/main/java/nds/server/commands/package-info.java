/**
 * The commands, one class a family. A handler parses and replies, and leaves the data to the
 * engine's types. {@link nds.server.core} says what a handler may not do.
 */
@NullMarked
package nds.server.commands;

import org.jspecify.annotations.NullMarked;
