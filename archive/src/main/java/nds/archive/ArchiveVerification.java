package nds.archive;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.TreeMap;
import nds.engine.StorageException;
import nds.snapshot.CheckpointFile;
import nds.snapshot.Progress;

/**
 * The result of reading all of an archive.
 *
 * @param snapshots the number of bases and backups
 * @param faults each object that is missing or damaged, and each hole in a log
 * @param warnings each timeline that has no base, as is normal while its first is being uploaded
 */
public record ArchiveVerification(
    int snapshots,
    int files,
    int segments,
    long records,
    List<String> faults,
    List<String> warnings) {
  static ArchiveVerification of(ArchiveObjects objects, Progress progress) {
    Catalog catalog = objects.catalog();
    List<String> faults = new ArrayList<>();
    List<String> warnings = new ArrayList<>();
    List<StoredSnapshot> snapshots = objects.snapshots(catalog);
    Map<String, CheckpointFile> files = new TreeMap<>();
    Map<StoredSnapshot, Long> dbVersions = new HashMap<>();
    for (StoredSnapshot snapshot : snapshots) {
      try {
        FileList list = FileList.read(objects, snapshot);
        dbVersions.put(snapshot, list.manifest().position().dbVersion());
        files.putAll(list.filesByObject());
      } catch (StorageException e) {
        faults.add(String.valueOf(e.getMessage()));
      }
    }
    faults.addAll(new SnapshotDownload(objects, progress).check(files));

    List<Segment> segments =
        catalog.timelines().stream()
            .flatMap(timeline -> timeline.segments().stream())
            .filter(segment -> !segment.isEmpty())
            .toList();
    progress.begin("checking the log", segments.stream().mapToLong(Segment::bytes).sum());
    long records = 0;
    for (Timeline timeline : catalog.timelines()) {
      if (timeline.bases().isEmpty()) {
        warnings.add(
            "timeline " + timeline.id() + " has no base snapshot, so its log cannot be restored");
      }
      timeline.holes().forEach(hole -> faults.add(describe(timeline, hole)));
      records += checkLog(objects, timeline, dbVersions, progress, faults);
    }
    return new ArchiveVerification(
        snapshots.size(), files.size(), segments.size(), records, faults, warnings);
  }

  /** Checks each segment against the base or the segment that ends where it starts. */
  private static long checkLog(
      ArchiveObjects objects,
      Timeline timeline,
      Map<StoredSnapshot, Long> dbVersions,
      Progress progress,
      List<String> faults) {
    Map<Long, Long> dbVersionBefore = new HashMap<>();
    timeline.bases().stream()
        .filter(dbVersions::containsKey)
        .forEach(base -> dbVersionBefore.put(base.nextRecord(), dbVersions.get(base)));
    long records = 0;
    for (Segment segment : timeline.segments()) {
      // The server replaces an empty segment with the next, and no restore reads one.
      if (segment.isEmpty()) {
        continue;
      }
      Long known = dbVersionBefore.get(segment.firstRecord());
      OptionalLong before = known == null ? OptionalLong.empty() : OptionalLong.of(known);
      try (LogReader log =
          new LogReader(
              objects, List.of(segment), segment.firstRecord(), before, Long.MAX_VALUE, progress)) {
        while (log.next()) {
          records++;
        }
        Long ofBase = dbVersionBefore.putIfAbsent(segment.nextRecord(), log.dbVersion());
        if (ofBase != null && ofBase != log.dbVersion()) {
          faults.add(
              objects.urlOf(segment.objectName())
                  + " does not end with the dbversion of the base after it");
        }
      } catch (StorageException e) {
        faults.add(String.valueOf(e.getMessage()));
      }
    }
    return records;
  }

  private static String describe(Timeline timeline, Timeline.Hole hole) {
    return "the log of timeline "
        + timeline.id()
        + " has a hole: records "
        + hole.firstRecord()
        + " to "
        + (hole.nextRecord() - 1)
        + " are missing, from "
        + hole.time();
  }
}
