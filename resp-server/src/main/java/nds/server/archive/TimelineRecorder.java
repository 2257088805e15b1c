package nds.server.archive;

import java.util.ArrayDeque;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import nds.archive.Base;
import nds.archive.Segment;
import nds.archive.log.RecordEncoder;
import nds.archive.log.SegmentHeader;
import nds.engine.host.Host;
import nds.server.base.Clock;
import nds.server.base.CommandThread;
import nds.server.changelog.ChangeLog;
import nds.server.command.CommandTable;
import nds.server.config.ArchiveSettings;
import nds.server.config.Config;
import org.jspecify.annotations.Nullable;

/**
 * Records one timeline. It numbers and stamps the records, cuts them into segments, and releases
 * each segment once it is durable.
 */
final class TimelineRecorder implements ChangeLog.Recorder {
  private static final long MAX_SEGMENT_BYTES = 64 << 20;

  /** The rest of {@code nds-archive-lag} is left for the flush and the upload. */
  private static final int PERCENT_OF_LAG_BEFORE_CUT = 70;

  /** An idle server cuts an empty segment once in this many times {@code nds-archive-lag}. */
  private static final int LAGS_BETWEEN_EMPTY_SEGMENTS = 6;

  /** The parts of the server that every timeline uses. */
  record Parts(
      Config config,
      Clock clock,
      CommandThread thread,
      Host host,
      ChangeLog changeLog,
      CommandTable commands,
      Spool spool) {}

  /** A segment that has been cut, and may be shipped once a generation is durable. */
  private record Unflushed(Segment segment, long generation) {}

  private final Parts parts;
  private final Clock clock;
  private final String id;
  private final SpoolWriter writer;
  private final RecordEncoder encoder = new RecordEncoder(this::passOn);
  private final ArrayDeque<Unflushed> unflushed = new ArrayDeque<>();

  private long nextRecord;
  private long dbVersion;
  private long latestMillis;
  private long lastCutNanos;

  // The open segment, which has no file until it has a record or is cut.
  private long firstRecord;
  private long firstRecordMillis;
  private long firstRecordNanos;
  private long segmentBytes;

  private boolean passedOnBlock;
  private @Nullable CompletableFuture<?> writeStall;
  private boolean ended;
  private @Nullable String failure;

  /** Starts to record. Call it outside any transaction or batch. */
  TimelineRecorder(Parts parts, String id, SpoolWriter writer) {
    this.parts = parts;
    this.id = id;
    this.writer = writer;
    clock = parts.clock();
    dbVersion = parts.changeLog().dbVersion();
    lastCutNanos = clock.nanos();
    parts.changeLog().setRecorder(this);
  }

  String id() {
    return id;
  }

  long nextRecord() {
    return nextRecord;
  }

  /** Why the timeline has ended although the server is still a master, or null. */
  @Nullable String failure() {
    return failure;
  }

  /** Whether the timeline has ended, and has nothing more for the spool. */
  boolean isFinished() {
    return ended && unflushed.isEmpty();
  }

  /**
   * Returns the time of the oldest record that has not been released, or {@link Long#MAX_VALUE}.
   */
  long oldestRecordMillis() {
    return unflushed.stream()
        .map(Unflushed::segment)
        .filter(segment -> !segment.isEmpty())
        .mapToLong(Segment::fromMillis)
        .findFirst()
        .orElse(hasOpenRecords() ? firstRecordMillis : Long.MAX_VALUE);
  }

  @Override
  public void beginRecord(long dbVersionAfter, int commandCount) {
    long millis = nowMillis();
    if (!hasOpenRecords()) {
      beginSegment(millis);
    }
    encoder.beginRecord(millis, dbVersionAfter, commandCount);
    dbVersion = dbVersionAfter;
  }

  @Override
  public void addCommand(int database, byte[][] command) {
    encoder.addCommand(database, parts.commands().withRealName(command));
  }

  @Override
  public void endRecord() {
    nextRecord++;
    if (passedOnBlock) {
      passedOnBlock = false;
      checkSizes();
    }
  }

  /**
   * The next process finds the durable records by their {@code dbversion}, so they must be in the
   * file.
   */
  @Override
  public void beforeFlush() {
    encoder.flush();
  }

  @Override
  public @Nullable CompletableFuture<?> writeStall() {
    return writeStall;
  }

  @Override
  public void abandon(OutOfMemoryError cause) {
    failure = "there was no memory to record a write";
    discard();
  }

  /** Cuts the open segment when it is due, and releases those that have become durable. */
  void tick() {
    releaseDurable();
    if (ended) {
      return;
    }
    String lost = parts.spool().isBrokenOff(id) ? "a file of the spool is lost" : writer.failure();
    long lagNanos = TimeUnit.SECONDS.toNanos(parts.config().get(ArchiveSettings.LAG));
    if (lost != null) {
      failure = lost;
      discard();
    } else if (hasOpenRecords()) {
      if (clock.nanos() - firstRecordNanos >= lagNanos / 100 * PERCENT_OF_LAG_BEFORE_CUT) {
        cutAndFlush();
      }
    } else if ((clock.nanos() - lastCutNanos) / LAGS_BETWEEN_EMPTY_SEGMENTS >= lagNanos
        && parts.spool().firstSegment() == null) {
      cutAndFlush();
    }
  }

  /** Returns the base that a checkpoint of this instant is. The next segment starts there. */
  Base markBase(Base.Cause cause) {
    if (hasOpenRecords()) {
      cutAndFlush();
    }
    return new Base(id, nextRecord, nowMillis(), cause);
  }

  /**
   * Ends the timeline at this instant. Its last segments are still released as they become durable.
   */
  void end() {
    if (!ended) {
      stopRecording();
      cutAndFlush();
    }
  }

  /** Ends the timeline, without the segments that have not been released. */
  void discard() {
    stopRecording();
    firstRecord = nextRecord;
    unflushed.clear();
    writer.discardRest();
  }

  private void stopRecording() {
    if (!ended) {
      ended = true;
      parts.changeLog().setRecorder(null);
    }
  }

  private boolean hasOpenRecords() {
    return nextRecord > firstRecord;
  }

  /** The time stands still while the clock is behind an earlier reading. */
  private long nowMillis() {
    latestMillis = Math.max(latestMillis, clock.millis());
    return latestMillis;
  }

  private void beginSegment(long millis) {
    firstRecordMillis = millis;
    firstRecordNanos = clock.nanos();
    segmentBytes = 0;
    writer.beginSegment();
    encoder.beginSegment(new SegmentHeader(id, firstRecord, dbVersion));
  }

  private byte[] passOn(byte[] block, int length) {
    segmentBytes += length;
    passedOnBlock = true;
    return writer.exchange(block, length);
  }

  private void checkSizes() {
    long limitBytes = parts.config().get(ArchiveSettings.SPOOL_SIZE);
    if (parts.spool().logBytes() > limitBytes) {
      failure = "the log that waits for the archive has reached nds-archive-spool-size";
      end();
    } else if (segmentBytes >= Math.min(MAX_SEGMENT_BYTES, limitBytes / 8)) {
      cutAndFlush();
    }
    if (writeStall == null && writer.isBehind()) {
      writeStall =
          writer.whenCaughtUp().thenRunAsync(() -> writeStall = null, parts.thread()::post);
    }
  }

  private void cutAndFlush() {
    long untilMillis = nowMillis();
    if (!hasOpenRecords()) {
      beginSegment(untilMillis);
    }
    encoder.flush();
    writer.endSegment();
    Segment segment = new Segment(id, firstRecord, nextRecord, firstRecordMillis, untilMillis, 0);
    long generation = parts.host().newestGeneration();
    unflushed.add(new Unflushed(segment, generation));
    firstRecord = nextRecord;
    lastCutNanos = clock.nanos();
    // If the flush fails, the engine tries again, and a tick notices when it has succeeded.
    var unused = parts.host().flush(generation).thenRun(this::releaseDurable);
  }

  void releaseDurable() {
    while (!unflushed.isEmpty() && parts.host().isDurable(unflushed.element().generation())) {
      writer.release(unflushed.remove().segment());
    }
  }
}
