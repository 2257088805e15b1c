package nds.server.archive;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import nds.archive.Base;
import nds.archive.Segment;
import nds.archive.Timeline;
import nds.archive.log.BlockWriter;
import nds.archive.log.RecordEncoder;
import nds.archive.log.SegmentHeader;
import nds.archive.log.SegmentReader;
import nds.engine.StorageException;
import nds.engine.io.DurableFiles;
import nds.snapshot.Manifest;
import nds.snapshot.Snapshots;
import nds.snapshot.TemporaryDirectory;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Puts what earlier processes have left in the spool into its queue, as far as it is whole and was
 * durable.
 */
final class SpoolRecovery {
  private final Spool spool;
  private final long storedDbVersion;
  private final List<Path> folders;

  /** Notes the timelines in the spool, so it must be called before this process begins one. */
  SpoolRecovery(Spool spool, long storedDbVersion) {
    this.spool = spool;
    this.storedDbVersion = storedDbVersion;
    try {
      folders = Files.isDirectory(spool.root()) ? DurableFiles.list(spool.root()) : List.of();
    } catch (IOException e) {
      throw new StorageException("cannot read the archive's spool", e);
    }
  }

  /** Reads all of the earlier processes' segments. */
  void run() {
    for (Path folder : folders) {
      String timeline = String.valueOf(folder.getFileName());
      try {
        if (!Timeline.isId(timeline) || !recover(timeline, folder)) {
          Spool.delete(folder);
        }
      } catch (IOException | StorageException e) {
        log().warn("Cannot read {}, and the next start will try again: {}", folder, e.toString());
      }
    }
  }

  /** Returns whether the timeline has anything to ship. */
  private boolean recover(String timeline, Path folder) throws IOException {
    List<Segment> segments = new ArrayList<>();
    SortedMap<Long, Path> openFiles = new TreeMap<>();
    boolean isWhole = true;
    for (Path file : DurableFiles.list(folder)) {
      String name = String.valueOf(file.getFileName());
      Segment segment = Segment.parse(timeline, name, Files.size(file));
      if (name.matches(SpoolWriter.OPEN_PREFIX + "\\d+")) {
        openFiles.put(Long.valueOf(name.substring(SpoolWriter.OPEN_PREFIX.length())), file);
      } else if (segment != null && isWhole && continues(segments, segment) && isIntact(segment)) {
        segments.add(segment);
      } else if (segment != null) {
        log().warn("{} is damaged or follows a damaged file, so it is not archived", file);
        isWhole = false;
        Spool.delete(file);
      }
    }
    Segment tail =
        isWhole ? copyDurableRecords(timeline, List.copyOf(openFiles.values()), segments) : null;
    for (Path file : openFiles.values()) {
      Files.delete(file);
    }
    if (tail != null) {
      segments.add(tail);
    }
    segments.forEach(spool::add);
    return recoverBases(timeline, folder) || !segments.isEmpty();
  }

  private boolean recoverBases(String timeline, Path folder) {
    TemporaryDirectory.removeAll(folder);
    boolean found = false;
    for (String name : Snapshots.names(folder)) {
      Base base = Base.parse(timeline, name);
      if (base != null && Manifest.isIn(spool.pathOf(base))) {
        spool.add(base);
        found = true;
      } else {
        Spool.delete(Snapshots.pathOf(folder, name));
      }
    }
    return found;
  }

  private static boolean continues(List<Segment> earlier, Segment segment) {
    return earlier.isEmpty()
        || earlier.get(earlier.size() - 1).nextRecord() == segment.firstRecord();
  }

  private boolean isIntact(Segment segment) {
    try (InputStream in = Files.newInputStream(spool.pathOf(segment))) {
      SegmentReader reader = new SegmentReader(in);
      while (reader.next()) {
        reader.skipCommands();
      }
      return reader.nextRecord() == segment.nextRecord();
    } catch (IOException torn) {
      return false;
    }
  }

  /**
   * Copies the records up to the one that has the freezer's {@code dbversion} into a segment.
   * Returns null if there is no such record, since nothing then shows that any of them was durable.
   */
  private @Nullable Segment copyDurableRecords(
      String timeline, List<Path> openFiles, List<Segment> earlier) throws IOException {
    Path draft = spool.folderOf(timeline).resolve("tail");
    try {
      Segment tail;
      try (OutputStream out = Files.newOutputStream(draft)) {
        tail = new TailCopy(out).copy(openFiles);
      }
      if (tail == null || !continues(earlier, tail)) {
        return null;
      }
      Path file = Files.move(draft, spool.pathOf(tail), StandardCopyOption.ATOMIC_MOVE);
      log()
          .info(
              "{} durable records from before the last stop go to the timeline {}",
              tail.nextRecord() - tail.firstRecord(),
              timeline);
      return tail.withBytes(Files.size(file));
    } catch (UncheckedIOException e) {
      throw e.getCause();
    } finally {
      Files.deleteIfExists(draft);
    }
  }

  private static Logger log() {
    return LoggerFactory.getLogger(SpoolRecovery.class);
  }

  /** Joins the records of consecutive open files. */
  private final class TailCopy {
    private final RecordEncoder encoder;
    private @Nullable SegmentHeader first;
    private long nextRecord;
    private long fromMillis = Long.MAX_VALUE;

    TailCopy(OutputStream out) {
      encoder = new RecordEncoder(new BlockWriter(out));
    }

    @Nullable Segment copy(List<Path> files) {
      for (Path file : files) {
        try (InputStream in = Files.newInputStream(file)) {
          SegmentReader reader = new SegmentReader(in);
          if (first == null) {
            first = reader.header();
            encoder.beginSegment(first);
          } else if (reader.header().firstRecord() != nextRecord) {
            return null;
          }
          if (reader.dbVersion() == storedDbVersion) {
            return null;
          }
          if (copyUpToStoredVersion(reader)) {
            encoder.flush();
            return new Segment(
                first.timeline(),
                first.firstRecord(),
                nextRecord,
                fromMillis,
                reader.timeMillis(),
                0);
          }
        } catch (IOException torn) {
          return null;
        }
      }
      return null;
    }

    private boolean copyUpToStoredVersion(SegmentReader reader) throws IOException {
      nextRecord = reader.nextRecord();
      while (reader.next()) {
        fromMillis = Math.min(fromMillis, reader.timeMillis());
        encoder.beginRecord(reader.timeMillis(), reader.dbVersion(), reader.commandCount());
        for (byte[][] command; (command = reader.nextCommand()) != null; ) {
          encoder.addCommand(reader.database(), command);
        }
        nextRecord = reader.nextRecord();
        if (reader.dbVersion() == storedDbVersion) {
          return true;
        }
      }
      return false;
    }
  }
}
