/**
 * The log of writes, as commands that have the same effect on any server, and its hash {@code
 * dbversion}.
 */
@NullMarked
package nds.server.changelog;

import org.jspecify.annotations.NullMarked;
