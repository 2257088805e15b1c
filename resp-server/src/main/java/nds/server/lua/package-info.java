/**
 * Lua 5.1 as Redis 7.0 offers it to scripts, on LuaJ, with no knowledge of clients, commands or
 * RESP. Start at {@link nds.server.lua.LuaSandbox}.
 *
 * <p>Values are LuaJ's. Test their kind with {@code type()}, since LuaJ's {@code isnumber} and
 * {@code isstring} coerce, and convert them with {@link nds.server.lua.LuaValues}, since LuaJ's own
 * conversions assume UTF-8 and print numbers as floats. Read a script's tables with {@code rawget}
 * and {@code next}: metamethods may only run inside the sandbox.
 *
 * <p>LuaJ compiles and interprets. It implements Lua 5.2, and these classes adapt it to 5.1:
 *
 * <ul>
 *   <li>{@code TranslatedSource} feeds its compiler, and rewrites its syntax errors.
 *   <li>{@code PatchedFunction} redirects some instructions to {@code Operators}.
 *   <li>{@code CallStack} is its debug hook, which locates errors and drives the {@code Meter}.
 *   <li>{@code ScriptTable} is its table, with a read-only mode and some bug fixes.
 *   <li>None of its libraries is loaded: they can reach files and Java, and their formatting,
 *       pattern matching and error messages differ.
 * </ul>
 *
 * <p>It differs from Redis in these ways:
 *
 * <ul>
 *   <li>There is no negative zero, and a NaN may print with the other sign.
 *   <li>{@code pairs}, cjson and cmsgpack may take a table's keys in another order, and {@code #}
 *       may pick another border once a table with holes has grown. Lua promises neither.
 *   <li>{@code getfenv}, {@code setfenv} and {@code newproxy} are absent, as in patched builds of
 *       Redis 7.0. The strings' metatable is read-only, and cjson's settings last for one script.
 *   <li>No table is weak and nothing is finalised. {@code string.dump} gives only a signature.
 *   <li>Strings compare by their bytes, in any locale. Encoded data nests at most 4,000 deep.
 *   <li>Calls nest 10,000 deep, and 2,000 in a coroutine. 256 coroutines may be unfinished at once,
 *       and they are dead once the run is over.
 *   <li>LuaJ hashes at most 32 of a string's bytes, so a table is slow if it has thousands of long
 *       keys that differ in few places.
 *   <li>Running out of memory ends the script, also inside {@code pcall}.
 *   <li>The limit of 200 local variables counts those of the enclosing functions too.
 *   <li>An empty statement, code after {@code break}, and a call whose parenthesis starts a line
 *       are accepted. An error in arithmetic or in a chain of calls that spans lines may be
 *       reported on an earlier one of them.
 * </ul>
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>One thread at a time uses a sandbox and its values.
 *   <li>Every table that a script holds is a {@code ScriptTable}, and every table that two scripts
 *       can both reach is read-only.
 *   <li>An allocation whose size a script controls is reported to the meter first, and every loop
 *       whose length a script controls reports its steps.
 *   <li>Only a {@code LuaFailure} unwinds the interpreter, which would turn any other exception
 *       into text.
 * </ul>
 */
@NullMarked
package nds.server.lua;

import org.jspecify.annotations.NullMarked;
