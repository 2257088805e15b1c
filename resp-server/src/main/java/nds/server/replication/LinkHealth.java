package nds.server.replication;

import java.nio.file.Path;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import nds.server.base.Clock;
import nds.server.config.MasterAddress;
import nds.server.stats.Metric;
import nds.server.stats.StatsSink;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Remembers what has gone wrong with the link to the master, logs it, and decides how long to wait
 * before the next try. Only the command thread uses it.
 */
final class LinkHealth {
  private static final long MAX_RETRY_SECONDS = 300;

  /** After this many failures in a row, a full sync is no longer expected to succeed by itself. */
  private static final int FAILURES_TO_HALT = 3;

  private static final long SKIP_LOG_INTERVAL_MILLIS = 10_000;

  private final Path directory;
  private final Clock clock;
  private final ReplicationStream stream;
  private @Nullable Halt halt;

  /** The last failure of a full sync. A master that is away afterwards does not hide it. */
  private @Nullable LinkFailure syncFailure;

  private @Nullable LinkFailure connectFailure;

  /** Failed full syncs and halts since the link last worked. */
  private int failures;

  private long lastSkipLogMillis;

  LinkHealth(Path directory, Clock clock, ReplicationStream stream) {
    this.clock = clock;
    this.directory = directory;
    this.stream = stream;
  }

  /** Loads the stored halt at start-up, unless it has another replication id than the data. */
  void load() {
    Halt stored = Halt.load(directory);
    if (stored != null && stored.replicationId().equals(stream.id())) {
      halt = stored;
      log().error("Replication is still halted: {}", stored.failure().describe());
    } else {
      Halt.delete(directory);
    }
  }

  @Nullable Halt halt() {
    return halt;
  }

  boolean needsOperator() {
    return halt != null
        || (connectFailure != null && connectFailure.kind() == LinkFailure.Kind.DENIED)
        || (syncFailure != null
            && (syncFailure.kind() == LinkFailure.Kind.SYNC_REFUSED
                || failures >= FAILURES_TO_HALT));
  }

  /** Returns every reason why the link is down, or an empty text. */
  String error() {
    return Stream.of(
            halt == null ? "" : halt.failure().describe(),
            syncFailure == null ? "" : syncFailure.cause(),
            connectFailure == null ? "" : connectFailure.cause())
        .filter(cause -> !cause.isEmpty())
        .collect(Collectors.joining("; also, "));
  }

  long retrySeconds() {
    return Math.min(MAX_RETRY_SECONDS, 1L << Math.min(Math.max(0, failures - 1), 30));
  }

  void describe(StatsSink fields) {
    String command = halt == null ? "" : halt.failure().command();
    String key = halt == null ? "" : halt.failure().key();
    String[] cause =
        command.isEmpty() ? new String[0] : new String[] {"command", command, "key", key};
    fields
        .addFlag("nds_replication_halted", needsOperator())
        .sample(Metric.NDS_REPLICATION_HALTED, needsOperator() ? 1 : 0, cause)
        .add("nds_replication_error", error())
        .add("nds_replication_halted_command", command)
        .add("nds_replication_halted_key", key)
        .add("nds_replication_retry_seconds", retrySeconds());
  }

  void noteSkipped(StreamFailure cause) {
    if (Math.abs(clock.tickMillis() - lastSkipLogMillis) >= SKIP_LOG_INTERVAL_MILLIS) {
      lastSkipLogMillis = clock.tickMillis();
      log()
          .error(
              "The data has diverged, because nds-replica-skip-errors is on and this server {}",
              cause.describe());
    }
  }

  void noteFailure(MasterAddress master, LinkFailure failure) {
    if (failure.kind() == LinkFailure.Kind.SYNC_INTERRUPTED
        || failure.kind() == LinkFailure.Kind.SYNC_REFUSED) {
      failures++;
      syncFailure = failure;
      connectFailure = null;
      log()
          .error(
              "The full sync from the master at {} failed, and is tried again in {} s: {}",
              master,
              retrySeconds(),
              failure.cause());
    } else if (!failure.equals(connectFailure)) {
      connectFailure = failure;
      log()
          .warn(
              "No link to the master at {}, and trying again every {}: {}",
              master,
              retrySeconds() == 1 ? "second" : retrySeconds() + " s",
              failure.cause());
    }
  }

  /** The stream cannot be applied beyond the present offset. */
  void noteHalt(StreamFailure failure) {
    failures++;
    Halt found =
        new Halt(
            stream.id(),
            stream.offset(),
            halt == null ? clock.tickMillis() : halt.sinceMillis(),
            failure);
    if (!found.equals(halt)) {
      halt = found;
      found.save(directory);
    }
    log()
        .error(
            "Replication is halted at offset {}, and is tried again in {} s: {}. Remove the cause,"
                + " or force a full sync: see docs/replication.md",
            found.offset(),
            retrySeconds(),
            failure.describe());
  }

  /** The master has begun to send its stream. */
  void noteStreaming() {
    syncFailure = null;
    connectFailure = null;
  }

  /** A command has been applied. */
  void noteProgress() {
    if (halt != null && stream.offset() > halt.offset()) {
      log().info("Replication has got past offset {}, where it was halted", halt.offset());
      clearHalt();
      failures = 0;
    }
  }

  /** Makes the next retry come after one second again, because the link has worked. */
  void resetBackOff() {
    failures = 0;
  }

  /** Forgets the halt, when the data is replaced or the server becomes a master. */
  void clearHalt() {
    halt = null;
    Halt.delete(directory);
  }

  /** Forgets all failures except a halt, which belongs to the data and not to one master. */
  void forgetMaster() {
    noteStreaming();
    resetBackOff();
  }

  private static Logger log() {
    return LoggerFactory.getLogger(LinkHealth.class);
  }
}
