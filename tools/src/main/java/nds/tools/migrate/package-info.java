/**
 * {@code nds migrate}: moves a live Redis or Valkey to NDS. The data travels by replication, and
 * this package only checks, waits, compares and switches over.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>Only {@link nds.tools.migrate.CutOver} changes the source. Its pause ends by itself, and
 *       its one lasting change is also the step that completes the migration.
 *   <li>All state is in the two servers, so a second run continues where the first one stopped.
 *   <li>No value is held whole in memory, and no message contains a password.
 * </ul>
 */
@NullMarked
package nds.tools.migrate;

import org.jspecify.annotations.NullMarked;
