/**
 * POSIX extended regular expressions over bytes, in the dialect of Redis's ARGREP. Nothing here
 * backtracks or recurses, and all work is charged to a {@link nds.server.regex.WorkBudget}, so no
 * pattern can hold the command thread for long or overflow its stack.
 */
@NullMarked
package nds.server.regex;

import org.jspecify.annotations.NullMarked;
