/**
 * Lua 5.1 as Redis 7.0 offers it to scripts, on LuaJ, with no knowledge of clients, commands or
 * RESP. Start at {@link nds.server.lua.LuaSandbox}.
 *
 * <p>Values are LuaJ's. Test their kind with {@code type()}, since LuaJ's {@code isnumber} and
 * {@code isstring} coerce, and convert them with {@link nds.server.lua.LuaValues}, since LuaJ's own
 * conversions assume UTF-8 and print numbers as floats. Read a script's tables with {@code rawget}
 * and {@code next}: metamethods may only run inside the sandbox.
 */
@NullMarked
package nds.server.lua;

import org.jspecify.annotations.NullMarked;
