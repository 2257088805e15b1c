package nds.archive;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.TreeMap;
import nds.archive.log.BlockWriter;
import nds.archive.log.RecordEncoder;
import nds.archive.log.SegmentHeader;
import nds.engine.Position;
import nds.snapshot.CheckpointFile;
import nds.snapshot.Manifest;
import nds.snapshot.Progress;
import nds.snapshot.resp.RespEncoder;

/** Makes snapshots and segments whose content follows from a few numbers. */
final class TestArchives {
  static final long START_MILLIS = 1_800_000_000_000L;

  private final Path scratch;
  private int count;

  TestArchives(Path scratch) {
    this.scratch = scratch;
  }

  static String timeline(long startSeconds) {
    return Timeline.newId(at(startSeconds));
  }

  static Instant at(long seconds) {
    return Instant.ofEpochMilli(millis(seconds));
  }

  static long millis(long seconds) {
    return START_MILLIS + 1000 * seconds;
  }

  static byte[] randomBytes(long seed, int length) {
    byte[] bytes = new byte[length];
    new Random(seed).nextBytes(bytes);
    return bytes;
  }

  /** Returns a snapshot with one table for each number. A table's number decides its content. */
  Path snapshot(long dbVersion, int... tables) throws IOException {
    Path directory = Files.createDirectories(scratch.resolve("snapshot-" + count++));
    List<CheckpointFile> files = new ArrayList<>();
    for (int table : tables) {
      files.add(
          CheckpointFile.of(
              Files.write(directory.resolve(table + ".sst"), randomBytes(table, 100_000))));
    }
    new Manifest(2, at(0), new Position(dbVersion, new byte[0]), new TreeMap<>(), files)
        .writeInto(directory);
    return directory;
  }

  /** The {@code dbversion} before a record is that record's number. */
  Base addBase(Archive archive, String timeline, long nextRecord, long seconds, int... tables)
      throws IOException {
    Base base = new Base(timeline, nextRecord, millis(seconds), Base.Cause.SCHEDULE);
    archive.addBase(base, snapshot(nextRecord, tables), Progress.NONE);
    return base;
  }

  /** Adds a segment with one record at each of the times. Each is SET key and its own number. */
  Segment addSegment(
      Archive archive, String timeline, long firstRecord, long untilSeconds, long... seconds)
      throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    RecordEncoder encoder = new RecordEncoder(new BlockWriter(out));
    encoder.beginSegment(new SegmentHeader(timeline, firstRecord, firstRecord));
    long next = firstRecord;
    for (long time : seconds) {
      encoder.beginRecord(millis(time), next + 1, 1);
      encoder.addCommand(3, RespEncoder.words("SET", "key", "" + next++));
    }
    encoder.flush();
    long fromMillis = millis(seconds.length == 0 ? untilSeconds : seconds[0]);
    Segment segment =
        new Segment(timeline, firstRecord, next, fromMillis, millis(untilSeconds), out.size());
    archive.addSegment(segment, Files.write(scratch.resolve("segment"), out.toByteArray()));
    return segment;
  }

  /** Downloads a plan's base, and returns the number of records that the result includes. */
  long restore(Archive archive, RestorePlan plan) {
    Path directory = scratch.resolve("restored");
    long next = archive.download(plan.base(), directory, Progress.NONE).position().dbVersion();
    try (LogReader log = archive.readLog(plan, Progress.NONE)) {
      while (log.next()) {
        assertThat(log.nextCommand()).isDeepEqualTo(RespEncoder.words("SET", "key", "" + next++));
        assertThat(log.database()).isEqualTo(3);
        assertThat(log.nextCommand()).isNull();
      }
      assertThat(log.dbVersion()).isEqualTo(next);
    }
    return next;
  }
}
