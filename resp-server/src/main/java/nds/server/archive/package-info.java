/**
 * Continuous backup of a master to an {@link nds.archive.Archive}.
 *
 * <pre>
 * change log -> TimelineRecorder -> SpoolWriter -> Spool -> LogShipper  -> archive
 * Archiver   -> checkpoint ----------------------> Spool -> BaseShipper -> archive
 * </pre>
 *
 * <p>{@code Archiver} and {@code TimelineRecorder} belong to the command thread. The writer and
 * each shipper have a thread of their own, so a large base does not delay the log.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>A segment enters the spool's queue only once the freezer has its records on disk.
 *   <li>The command thread never waits for the archive, except for a few seconds at shutdown.
 *   <li>A record that cannot be kept ends its timeline, and nothing later is added to that
 *       timeline.
 *   <li>Whatever one process leaves in the spool, the next one ships to the timeline that it
 *       belongs to.
 * </ul>
 */
@NullMarked
package nds.server.archive;

import org.jspecify.annotations.NullMarked;
