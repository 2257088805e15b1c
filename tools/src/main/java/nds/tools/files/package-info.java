/** The tools that move data between a data directory and Redis's files, with no server running. */
@NullMarked
package nds.tools.files;

import org.jspecify.annotations.NullMarked;
