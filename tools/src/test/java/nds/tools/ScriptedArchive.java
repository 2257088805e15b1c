package nds.tools;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import nds.archive.Archive;
import nds.archive.Base;
import nds.archive.Segment;
import nds.archive.Timeline;
import nds.archive.log.BlockWriter;
import nds.archive.log.RecordEncoder;
import nds.archive.log.SegmentHeader;
import nds.server.changelog.DbVersion;
import nds.snapshot.Manifest;
import nds.snapshot.Progress;
import nds.snapshot.resp.RespEncoder;

/** Writes one timeline as a server would, but with the times and the faults that a test chooses. */
final class ScriptedArchive {
  private static final Instant START = Instant.parse("2026-12-25T14:00:00Z");

  private final Archive archive;
  private final Path scratch;
  private final String timeline;
  private long nextRecord;
  private long dbVersion;

  ScriptedArchive(Archive archive, Path snapshot, int second, Path scratch) {
    this.archive = archive;
    this.scratch = scratch;
    timeline = Timeline.newId(at(second));
    dbVersion = Manifest.read(snapshot).position().dbVersion();
    Base base = new Base(timeline, 0, at(second).toEpochMilli(), Base.Cause.START);
    archive.addBase(base, snapshot, Progress.NONE);
  }

  static Instant at(int second) {
    return START.plusSeconds(second);
  }

  String timeline() {
    return timeline;
  }

  String dbVersion() {
    return DbVersion.format(dbVersion);
  }

  /** Adds a segment of one record. Each command is a database's number and words. */
  Segment add(int second, String... commands) throws IOException {
    return add(second, dbVersion, List.of(commands));
  }

  /** Also counts a write in {@code dbversion} that the log lacks. */
  Segment addAfterForgetting(int second, String forgotten, String command) throws IOException {
    long before = dbVersion;
    dbVersion = DbVersion.after(dbVersion, databaseOf(forgotten), wordsOf(forgotten));
    return add(second, before, List.of(command));
  }

  private Segment add(int second, long dbVersionBefore, List<String> commands) throws IOException {
    for (String command : commands) {
      dbVersion = DbVersion.after(dbVersion, databaseOf(command), wordsOf(command));
    }
    long millis = at(second).toEpochMilli();
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    RecordEncoder encoder = new RecordEncoder(new BlockWriter(out));
    encoder.beginSegment(new SegmentHeader(timeline, nextRecord, dbVersionBefore));
    encoder.beginRecord(millis, dbVersion, commands.size());
    commands.forEach(command -> encoder.addCommand(databaseOf(command), wordsOf(command)));
    encoder.flush();
    Segment segment = new Segment(timeline, nextRecord, ++nextRecord, millis, millis, out.size());
    archive.addSegment(segment, Files.write(scratch.resolve("segment"), out.toByteArray()));
    return segment;
  }

  private static int databaseOf(String command) {
    return Integer.parseInt(command.split(" ", 2)[0]);
  }

  private static byte[][] wordsOf(String command) {
    return RespEncoder.words(command.split(" ", 2)[1].split(" "));
  }
}
