/** What the tools print with: progress bars, tables and short numbers. */
@NullMarked
package nds.tools.console;

import org.jspecify.annotations.NullMarked;
