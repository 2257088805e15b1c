/**
 * Snapshots and the change log in a directory or on S3. {@link nds.archive.Archive} is the way in,
 * and {@code docs/storage-format.md} describes the objects.
 *
 * <p>A <em>timeline</em> is one unbroken history of one server process. Its <em>records</em> are
 * numbered from 0, and each is one whole transaction or batch. They are stored in
 * <em>segments</em>. A <em>base</em> is a snapshot of the data before some record. A
 * <em>backup</em> is a snapshot that belongs to no timeline. Bases and backups share the files that
 * they have in common.
 *
 * <p>To get the data as it was at a moment:
 *
 * <pre>{@code
 * try (Archive archive = Archive.open(ArchiveUrl.parse(text), keyOrNull)) {
 *   RestorePlan plan = archive.catalog().plan(moment, null); // A null moment means the latest.
 *   archive.download(plan.base(), directory, progress);
 *   try (LogReader log = archive.readLog(plan, progress)) {
 *     while (log.next()) {
 *       for (byte[][] command; (command = log.nextCommand()) != null; ) {
 *         run(log.database(), command);
 *       }
 *     }
 *     // The data now has log.dbVersion().
 *   }
 * }
 * }</pre>
 *
 * <p>Records hold effects, as a replica gets them, but without MULTI, EXEC, SELECT or PUBLISH. A
 * script is always its effects, and a renamed command has its original name. Expiries are absolute,
 * and each key or field that expired is a DEL or HDEL, so a replay must let nothing expire by
 * itself. A record's {@code dbversion} cannot always be computed from its commands, so take it from
 * the record.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>Every name that a writer makes has a random part, so no writer overwrites another's object.
 *   <li>A base or backup is listed only once all of its files are stored.
 *   <li>Times never decrease within a timeline. The state at a moment includes that millisecond's
 *       records.
 *   <li>A writer never skips a record: it begins a new timeline instead. So a hole is always
 *       damage.
 * </ul>
 *
 * <p>Public methods throw {@link nds.engine.StorageException}, with a message for the user.
 */
@NullMarked
package nds.archive;

import org.jspecify.annotations.NullMarked;
