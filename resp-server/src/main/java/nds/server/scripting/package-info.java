/**
 * Scripts and functions: their commands, their storage, and the {@code redis} table through which
 * they run commands. The language itself is {@link nds.server.lua}.
 *
 * <p>The text of scripts and libraries is data, in the engine's system database. All that is kept
 * here is derived from it on first use, changes only after a commit, and can be dropped at any time
 * between two runs.
 *
 * <p>A handler only finds or stores the code. The code runs after the handler's commit, as one
 * batch of commands, so it is never run twice and reaches the disk whole or not at all.
 */
@NullMarked
package nds.server.scripting;

import org.jspecify.annotations.NullMarked;
