package nds.server.archive;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import nds.archive.ArchiveUrl;
import nds.archive.Base;
import nds.archive.Segment;
import nds.engine.io.DurableFiles;
import nds.snapshot.Manifest;
import nds.snapshot.Sha1;
import nds.snapshot.Snapshots;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The segments and bases that are ready to be shipped, and the directory where they wait. Each
 * timeline has a folder there. Any thread may use it.
 */
final class Spool {
  private static final String DIRECTORY = "freezer.archive";

  /** Even the smallest file takes this much of the disk. */
  private static final long MIN_FILE_BYTES = 4096;

  private final Path root;
  private final ArrayDeque<Segment> segments = new ArrayDeque<>();
  private final List<Base> bases = new ArrayList<>();
  private final Set<String> brokenTimelines = new HashSet<>();
  private final AtomicLong logBytes = new AtomicLong();

  /**
   * Each archive has a spool of its own, so that no archive gets the rest of another's timeline.
   */
  Spool(Path dataDirectory, ArchiveUrl url) {
    root =
        dataDirectory
            .resolve(DIRECTORY)
            .resolve(Sha1.hex(url.toString().getBytes(UTF_8)).substring(0, 16));
  }

  Path root() {
    return root;
  }

  Path folderOf(String timeline) {
    return root.resolve(timeline);
  }

  Path pathOf(Segment segment) {
    return folderOf(segment.timeline()).resolve(segment.fileName());
  }

  Path pathOf(Base base) {
    return Snapshots.pathOf(folderOf(base.timeline()), base.fileName());
  }

  /** The size of all segment files, including those that are still being written. */
  long logBytes() {
    return logBytes.get();
  }

  /** Counts bytes of a segment file that is not in the queue yet. */
  void countUnqueued(long bytes) {
    logBytes.addAndGet(bytes);
  }

  synchronized void add(Segment segment) {
    if (brokenTimelines.contains(segment.timeline())) {
      delete(pathOf(segment));
    } else {
      segments.add(segment);
      logBytes.addAndGet(Math.max(segment.bytes(), MIN_FILE_BYTES));
    }
  }

  synchronized @Nullable Segment firstSegment() {
    return segments.peek();
  }

  /** Returns the time of the oldest record in the queue, or {@link Long#MAX_VALUE}. */
  synchronized long oldestRecordMillis() {
    return segments.stream()
        .filter(segment -> !segment.isEmpty())
        .mapToLong(Segment::fromMillis)
        .findFirst()
        .orElse(Long.MAX_VALUE);
  }

  void remove(Segment segment) {
    synchronized (this) {
      segments.remove(segment);
    }
    delete(pathOf(segment));
    logBytes.addAndGet(-Math.max(segment.bytes(), MIN_FILE_BYTES));
  }

  /** Drops a timeline's segments, now and from now on, because an earlier one is lost. */
  void breakOff(String timeline) {
    List<Segment> useless;
    synchronized (this) {
      brokenTimelines.add(timeline);
      useless = segments.stream().filter(segment -> segment.timeline().equals(timeline)).toList();
    }
    useless.forEach(this::remove);
  }

  synchronized boolean isBrokenOff(String timeline) {
    return brokenTimelines.contains(timeline);
  }

  synchronized void add(Base base) {
    bases.add(base);
    bases.sort(Comparator.comparing(Base::timeline).reversed().thenComparingLong(Base::timeMillis));
  }

  /**
   * Returns the bases, the most needed first. Each timeline's oldest base comes before any further
   * one, which only shortens a restore. Otherwise newer timelines come first.
   */
  synchronized List<Base> bases() {
    List<Base> oldest = new ArrayList<>();
    List<Base> further = new ArrayList<>();
    Set<String> seen = new HashSet<>();
    bases.forEach(base -> (seen.add(base.timeline()) ? oldest : further).add(base));
    oldest.addAll(further);
    return oldest;
  }

  void remove(Base base) {
    // The manifest goes first, so that a crash leaves nothing that looks like a whole base.
    delete(pathOf(base).resolve(Manifest.FILE_NAME));
    delete(pathOf(base));
    synchronized (this) {
      bases.remove(base);
    }
  }

  /** Deletes what has waited for archives that the server no longer uses. */
  void deleteOtherSpools() {
    try {
      Path parent = DurableFiles.createDirectories(requireNonNull(root.getParent()));
      for (Path other : DurableFiles.list(parent)) {
        if (!other.equals(root)) {
          log()
              .warn(
                  "nds-archive has changed, so what has not reached the earlier archive is deleted: {}",
                  other);
          delete(other);
        }
      }
    } catch (IOException e) {
      log().warn("Cannot list the spools beside {}: {}", root, e.toString());
    }
  }

  /** A file that stays is shipped again or deleted by the next start, which does no harm. */
  static void delete(Path path) {
    try {
      DurableFiles.deleteTree(path);
    } catch (IOException e) {
      log().warn("Cannot delete {}: {}", path, e.toString());
    }
  }

  private static Logger log() {
    return LoggerFactory.getLogger(Spool.class);
  }
}
