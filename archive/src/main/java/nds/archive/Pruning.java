package nds.archive;

import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import nds.archive.store.ObjectStore;

/**
 * Deletes what no restore needs. It is safe beside other processes' uploads: see {@link
 * SnapshotUpload}.
 */
final class Pruning {
  /** An upload that began this long ago is taken for one whose process has died. */
  static final Duration ABANDONED_AFTER = Duration.ofDays(2);

  private final ArchiveObjects objects;
  private final Instant now;

  /** The objects of the snapshots that have been read, and the snapshots. Neither ever changes. */
  private final Set<String> referenced = new HashSet<>();

  private final Set<StoredSnapshot> read = new HashSet<>();

  Pruning(ArchiveObjects objects, Instant now) {
    this.objects = objects;
    this.now = now;
  }

  /**
   * Deletes the bases and segments that only earlier moments need. The latest state always stays.
   */
  void deleteHistoryBefore(Instant oldest) {
    List<String> uploads = objects.names(Names.UPLOADING);
    Catalog catalog = objects.catalog();
    if (catalog.ranges().isEmpty()) {
      return;
    }
    String latest = catalog.plan(null, null).base().timeline();
    long oldestMillis = oldest.toEpochMilli();
    for (Timeline timeline : catalog.timelines()) {
      // A base that is still on its way will need the log that has arrived before it.
      if (uploads.stream().anyMatch(upload -> upload.contains(timeline.id()))) {
        continue;
      }
      if (!timeline.id().equals(latest) && endsBefore(timeline, oldestMillis)) {
        delete(timeline.bases(), timeline.segments());
      } else {
        trim(timeline, oldestMillis);
      }
    }
  }

  /** Deletes the files that no snapshot lists, and what dead processes have left behind. */
  void deleteUnusedFiles() {
    Instant abandoned = now.minus(ABANDONED_AFTER);
    List<ObjectStore.Entry> uploads = new ArrayList<>();
    objects.list(Names.UPLOADING, uploads::add);
    for (ObjectStore.Entry upload : uploads) {
      if (upload.modified().isBefore(abandoned)) {
        objects.delete(upload.name());
      }
    }
    Set<String> unused = new TreeSet<>(objects.names(Names.FILES));
    unused.removeIf(name -> !FileList.isFileObject(name));
    keepUsed(unused);
    if (!unused.isEmpty()) {
      String announcement = Names.DELETING + Names.newId(now);
      objects.put(announcement, TextObjects.encode(unused));
      keepUsed(unused);
      unused.forEach(objects::delete);
      objects.delete(announcement);
    }
    deleteSpentAnnouncements();
    for (String folder :
        List.of(Names.FILES, Names.TIMELINES, Names.BACKUPS, Names.UPLOADING, Names.DELETING)) {
      try {
        objects.store().abortUploads(folder, abandoned);
      } catch (IOException e) {
        throw objects.cannot("abort the unfinished uploads in", folder, e);
      }
    }
  }

  private static boolean endsBefore(Timeline timeline, long millis) {
    return timeline.bases().stream().allMatch(base -> base.timeMillis() < millis)
        && timeline.segments().stream().allMatch(segment -> segment.untilMillis() < millis);
  }

  /** Keeps the newest base that is no later than the oldest moment, and everything after it. */
  private void trim(Timeline timeline, long oldestMillis) {
    List<Base> old =
        timeline.bases().stream().filter(base -> base.timeMillis() <= oldestMillis).toList();
    if (old.isEmpty()) {
      return;
    }
    Base kept = old.get(old.size() - 1);
    delete(
        old.subList(0, old.size() - 1),
        timeline.segments().stream()
            .filter(
                segment ->
                    segment.nextRecord() <= kept.nextRecord()
                        && segment.untilMillis() <= kept.timeMillis())
            .toList());
  }

  /** The bases go first, so that an interruption leaves no hole. */
  private void delete(List<Base> bases, List<Segment> segments) {
    bases.forEach(base -> objects.delete(base.objectName()));
    segments.forEach(segment -> objects.delete(segment.objectName()));
  }

  /** Reads the uploads before the snapshots, because each upload turns into a snapshot. */
  private void keepUsed(Set<String> unused) {
    Set<String> announced = objects.linesUnder(Names.UPLOADING);
    for (StoredSnapshot snapshot : objects.snapshots(objects.catalog())) {
      FileList list = read.add(snapshot) ? FileList.readIfPresent(objects, snapshot) : null;
      if (list != null) {
        referenced.addAll(list.objectNames());
      }
    }
    unused.removeIf(
        name -> referenced.contains(name) || announced.contains(FileList.identityOf(name)));
  }

  /**
   * Another pruner's announcement must stay while it names a file, since that pruner may be alive.
   */
  private void deleteSpentAnnouncements() {
    for (String announcement : objects.names(Names.DELETING)) {
      List<String> condemned = objects.readLines(announcement);
      if (condemned != null
          && Collections.disjoint(new HashSet<>(condemned), objects.names(Names.FILES))) {
        objects.delete(announcement);
      }
    }
  }
}
