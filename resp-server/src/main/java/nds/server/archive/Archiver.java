package nds.server.archive;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import nds.archive.Base;
import nds.archive.Timeline;
import nds.engine.Engine;
import nds.server.base.Clock;
import nds.server.base.CommandThread;
import nds.server.base.Text;
import nds.server.changelog.ChangeLog;
import nds.server.command.CommandTable;
import nds.server.config.ArchiveSettings;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.exec.Role;
import nds.server.stats.Condition;
import nds.server.stats.Info;
import nds.server.stats.Metric;
import nds.server.stats.StatsSink;
import nds.snapshot.Snapshots;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides when timelines begin and end, and when to take a base and to prune. It exists only if
 * there is an archive.
 */
public final class Archiver {
  private static final long RETRY_NANOS = TimeUnit.SECONDS.toNanos(5);
  private static final long RETRY_AFTER_DAMAGE_NANOS = TimeUnit.MINUTES.toNanos(10);
  private static final long PRUNING_NANOS = TimeUnit.HOURS.toNanos(1);

  /** Writes that no timeline has, since a time and for a reason. */
  private record Gap(long sinceMillis, String cause) {}

  private final ArchiveTarget target;
  private final Config config;
  private final Clock clock;
  private final CommandThread thread;
  private final Engine engine;
  private final Role role;
  private final Shipping shipping;
  private final Spool spool;
  private final TimelineRecorder.Parts parts;

  /** Timelines that have ended, and whose last records are not durable yet. */
  private final List<TimelineRecorder> ending = new ArrayList<>();

  private @Nullable TimelineRecorder current;
  private long timelineStartMillis;
  private long nextTimelineNanos;

  /** Why the next base is needed, or null if it is left to the schedule. */
  private Base.@Nullable Cause baseCause = Base.Cause.START;

  private boolean isTakingBase;
  private long lastBaseNanos;
  private long nextBaseNanos;
  private long lastPruningNanos;
  private @Nullable Gap gap;
  private long gaps;

  public Archiver(
      ArchiveTarget target,
      Config config,
      Clock clock,
      CommandThread thread,
      Engine engine,
      ChangeLog changeLog,
      CommandTable commands,
      Role role) {
    this.target = target;
    this.config = config;
    this.clock = clock;
    this.thread = thread;
    this.engine = engine;
    this.role = role;
    shipping =
        new Shipping(
            target,
            config.get(Settings.DIR),
            clock,
            changeLog.dbVersion(),
            () -> thread.post(this::baseLost));
    spool = shipping.spool;
    parts =
        new TimelineRecorder.Parts(
            config, clock, thread, engine.host(), changeLog, commands, spool);
    nextTimelineNanos = clock.nanos();
    nextBaseNanos = clock.nanos();
    lastPruningNanos = clock.nanos();
  }

  public void register(Info info) {
    info.add("NDS", this::report);
    info.conditions().register(Condition.ARCHIVE_FAILING, shipping.status::failure);
    info.conditions().register(Condition.ARCHIVE_GAP, this::describeGap);
  }

  /** The first tick begins the first timeline, before any client is served. */
  public void start() {
    shipping.start();
  }

  /** Call it outside any transaction or batch. */
  public void tick() {
    ending.forEach(TimelineRecorder::tick);
    ending.removeIf(TimelineRecorder::isFinished);
    if (current != null) {
      current.tick();
      endIfFailed(current);
    }
    if (current == null && mayBeginTimeline()) {
      beginTimeline();
    }
    if (current != null) {
      takeBaseIfDue(current);
      if (shipping.status.shipped().baseMillis() > 0) {
        closeGap();
      }
      if (clock.nanos() - lastPruningNanos >= PRUNING_NANOS) {
        prune();
      }
    }
  }

  /** Ends the timeline of a server that has become a replica, or begins one for a new master. */
  public void roleChanged() {
    if (role.isReplica()) {
      if (baseCause != Base.Cause.PROMOTION || current != null) {
        log()
            .info("A replica does not archive. Archiving begins when this server becomes a master");
      }
      endTimeline();
      baseCause = Base.Cause.PROMOTION;
      gap = null;
    } else {
      thread.post(this::tick);
    }
  }

  /** Follows a full sync. What was not durable before it never will be. */
  public void dataReplaced() {
    ending.forEach(TimelineRecorder::discard);
  }

  /** Follows NDS SNAPSHOT. */
  public void requestBase() {
    if (baseCause == null) {
      baseCause = Base.Cause.SNAPSHOT;
      thread.post(this::tick);
    }
  }

  public void resetStats() {
    gaps = 0;
    shipping.status.resetStats();
  }

  public long memoryBytes() {
    return SpoolWriter.MEMORY_BYTES;
  }

  /** Call it after the last flush, while the engine is open. */
  public void stop() {
    endTimeline();
    ending.forEach(TimelineRecorder::releaseDurable);
    shipping.stop();
  }

  private boolean mayBeginTimeline() {
    return !role.isReplica()
        && clock.nanos() - nextTimelineNanos >= 0
        && (gap == null
            || (engine.flushFailure() == null
                && spool.logBytes() <= config.get(ArchiveSettings.SPOOL_SIZE) / 2));
  }

  private void beginTimeline() {
    timelineStartMillis = clock.millis();
    String id = Timeline.newId(Instant.ofEpochMilli(timelineStartMillis));
    shipping.status.follow(id);
    current = new TimelineRecorder(parts, id, shipping.writerFor(id));
    isTakingBase = false;
    nextBaseNanos = clock.nanos();
    log().info("Archiving to {}, in the new timeline {}", target.url(), id);
  }

  private void endTimeline() {
    if (current != null) {
      current.end();
      ending.add(current);
      current = null;
    }
  }

  private void endIfFailed(TimelineRecorder timeline) {
    String failure = timeline.failure();
    if (failure != null) {
      endTimeline();
      gaps++;
      gap = new Gap(gap == null ? clock.millis() : gap.sinceMillis(), failure);
      baseCause = Base.Cause.GAP;
      nextTimelineNanos = clock.nanos() + RETRY_NANOS;
      log()
          .error(
              "The timeline {} ends, because {}. No later moment can be restored until a new base has been uploaded",
              timeline.id(),
              failure);
    }
  }

  private void closeGap() {
    if (gap != null) {
      log()
          .warn(
              "The archive covers the present again. It has a gap from {} to {}",
              Instant.ofEpochMilli(gap.sinceMillis()),
              Instant.ofEpochMilli(timelineStartMillis));
      gap = null;
    }
  }

  private void takeBaseIfDue(TimelineRecorder timeline) {
    long intervalNanos = TimeUnit.SECONDS.toNanos(config.get(ArchiveSettings.INTERVAL));
    boolean isScheduled = intervalNanos > 0 && clock.nanos() - lastBaseNanos >= intervalNanos;
    Base.Cause cause = baseCause == null && isScheduled ? Base.Cause.SCHEDULE : baseCause;
    if (cause != null && !isTakingBase && clock.nanos() - nextBaseNanos >= 0 && hasRoomFor(cause)) {
      takeBase(timeline, cause);
    }
  }

  /** A timeline's log is useless without a base, whereas further bases only shorten a restore. */
  private boolean hasRoomFor(Base.Cause cause) {
    return switch (cause) {
      case START, PROMOTION, GAP -> true;
      case SNAPSHOT -> spool.bases().size() < BaseShipper.MAX_WAITING - 1;
      case SCHEDULE -> spool.bases().isEmpty();
    };
  }

  private void takeBase(TimelineRecorder timeline, Base.Cause cause) {
    Base base = timeline.markBase(cause);
    baseCause = null;
    isTakingBase = true;
    lastBaseNanos = clock.nanos();
    var unused =
        Snapshots.take(engine, spool.folderOf(base.timeline()), base.fileName())
            .whenComplete((path, failure) -> baseTaken(base, failure));
  }

  private void baseTaken(Base base, @Nullable Throwable failure) {
    if (failure == null) {
      shipping.status.succeeded(ArchiveStatus.Task.CHECKPOINT);
      shipping.add(base);
      prune();
    } else if (!thread.isStopping()) {
      shipping.status.failed(ArchiveStatus.Task.CHECKPOINT, failure);
    }
    if (current != null && current.id().equals(base.timeline())) {
      isTakingBase = false;
      if (failure != null) {
        baseCause = base.cause();
        nextBaseNanos = clock.nanos() + RETRY_NANOS;
      }
    }
  }

  private void baseLost() {
    if (baseCause == null) {
      baseCause = Base.Cause.SCHEDULE;
      nextBaseNanos = clock.nanos() + RETRY_AFTER_DAMAGE_NANOS;
    }
  }

  private void prune() {
    lastPruningNanos = clock.nanos();
    int retentionSeconds = config.get(ArchiveSettings.RETENTION);
    if (retentionSeconds > 0) {
      shipping.pruneSoon(Duration.ofSeconds(retentionSeconds));
    }
  }

  private @Nullable String describeGap() {
    return gap == null
        ? null
        : "no moment since "
            + Instant.ofEpochMilli(gap.sinceMillis())
            + " can be restored, because "
            + gap.cause();
  }

  private void report(StatsSink sink) {
    ArchiveStatus.Shipped shipped = shipping.status.shipped();
    sink.add("nds_archive_status", state(shipped))
        .add("nds_archive_url", Text.asUtf8(target.url().toString()))
        .addFlag("nds_archive_encrypted", target.key() != null)
        .add("nds_archive_timeline", current == null ? "" : current.id())
        .add("nds_archive_lag_seconds", lagMillis(shipped) / 1000, Metric.NDS_ARCHIVE_LAG_SECONDS)
        .add(
            "nds_archive_pending_records",
            current == null ? 0 : current.nextRecord() - shipped.nextRecord())
        .add(
            "nds_archive_pending_bases",
            spool.bases().size() + (current != null && (isTakingBase || baseCause != null) ? 1 : 0))
        .add("nds_archive_spool_bytes", spool.logBytes(), Metric.NDS_ARCHIVE_SPOOL_BYTES)
        .add("nds_archive_gaps", gaps, Metric.NDS_ARCHIVE_GAPS_TOTAL)
        .sample(Metric.NDS_ARCHIVE_SPOOL_LIMIT_BYTES, config.get(ArchiveSettings.SPOOL_SIZE))
        .sample(Metric.NDS_ARCHIVE_MAX_LAG_SECONDS, config.get(ArchiveSettings.LAG))
        .sample(
            Metric.NDS_ARCHIVE_INTERVAL_SECONDS,
            role.isReplica() ? 0 : config.get(ArchiveSettings.INTERVAL));
    shipping.status.report(sink);
  }

  private String state(ArchiveStatus.Shipped shipped) {
    if (gap != null) {
      return "gap";
    }
    if (shipping.status.failure() != null) {
      return "err";
    }
    if (role.isReplica()) {
      return "replica";
    }
    return current == null || shipped.baseMillis() == 0 ? "starting" : "ok";
  }

  /** Until a timeline has a base in the archive, none of its moments can be restored. */
  private long lagMillis(ArchiveStatus.Shipped shipped) {
    long oldestMillis =
        Math.min(spool.oldestRecordMillis(), gap == null ? Long.MAX_VALUE : gap.sinceMillis());
    if (current != null) {
      oldestMillis =
          Math.min(
              oldestMillis,
              shipped.baseMillis() == 0 ? timelineStartMillis : current.oldestRecordMillis());
    }
    return Math.max(0, clock.millis() - oldestMillis);
  }

  private static Logger log() {
    return LoggerFactory.getLogger(Archiver.class);
  }
}
