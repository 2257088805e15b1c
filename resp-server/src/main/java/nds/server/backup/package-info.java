/**
 * Snapshots that the server takes and keeps, and reports on what its data holds.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>An old snapshot is pruned only after a new one is complete, and a named one never.
 *   <li>Neither the command thread nor a reply waits for files to be deleted.
 * </ul>
 */
@NullMarked
package nds.server.backup;

import org.jspecify.annotations.NullMarked;
