/**
 * Gets data back from an archive or a snapshot. The commands that use it are in {@code
 * nds.tools.files}.
 *
 * <ul>
 *   <li>Data is built in a work directory, and nobody sees it before it is complete. So a flush may
 *       fall inside a record, and a replay needs no more memory for a large transaction.
 *   <li>A command of the log that fails, or a {@code dbversion} that differs, ends the restore.
 *   <li>A key reaches a running server whole or not at all.
 * </ul>
 */
@NullMarked
package nds.tools.restore;

import org.jspecify.annotations.NullMarked;
