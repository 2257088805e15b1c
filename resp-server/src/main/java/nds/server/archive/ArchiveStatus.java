package nds.server.archive;

import java.util.EnumMap;
import java.util.Map;
import nds.archive.Base;
import nds.archive.Segment;
import nds.engine.StorageException;
import nds.server.base.BackgroundThreads;
import nds.server.base.Clock;
import nds.server.stats.Metric;
import nds.server.stats.StatsSink;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What has reached the archive, and what fails. It logs each change once. Any thread may use it.
 */
final class ArchiveStatus {
  enum Task {
    LOG("Archiving the log"),
    CHECKPOINT("Taking a base for the archive"),
    BASE("Uploading a base to the archive"),
    PRUNING("Pruning the archive");

    private final String description;

    Task(String description) {
      this.description = description;
    }
  }

  /**
   * How much of a timeline is in the archive.
   *
   * @param baseMillis the time of its newest base there, or 0
   * @param nextRecord the first record that is not there
   */
  record Shipped(long baseMillis, long nextRecord) {}

  private final Clock clock;
  private final Map<Task, String> failures = new EnumMap<>(Task.class);
  private String timeline = "";
  private Shipped shipped = new Shipped(0, 0);
  private long lastSuccessMillis;
  private long uploadedBytes;
  private long errors;

  ArchiveStatus(Clock clock) {
    this.clock = clock;
  }

  synchronized void follow(String newTimeline) {
    timeline = newTimeline;
    shipped = new Shipped(0, 0);
  }

  /** Returns the state of the timeline that is followed. */
  synchronized Shipped shipped() {
    return shipped;
  }

  void shipped(Segment segment) {
    synchronized (this) {
      if (segment.timeline().equals(timeline)) {
        shipped = new Shipped(shipped.baseMillis(), segment.nextRecord());
      }
      countUpload(segment.bytes());
    }
    succeeded(Task.LOG);
  }

  void shipped(Base base, long bytes) {
    synchronized (this) {
      if (base.timeline().equals(timeline)) {
        shipped = new Shipped(base.timeMillis(), shipped.nextRecord());
      }
      countUpload(bytes);
    }
    succeeded(Task.BASE);
  }

  void succeeded(Task task) {
    boolean hadFailed;
    synchronized (this) {
      hadFailed = failures.remove(task) != null;
    }
    if (hadFailed) {
      log().info("{} works again", task.description);
    }
  }

  void failed(Task task, Throwable thrown) {
    Throwable cause = BackgroundThreads.unwrap(thrown);
    String message =
        task.description
            + " fails: "
            + (cause instanceof StorageException
                ? BackgroundThreads.causeOf(cause)
                : cause.toString());
    boolean isFirst;
    synchronized (this) {
      errors++;
      isFirst = failures.put(task, message) == null;
    }
    if (isFirst) {
      log().error("{}", message);
    }
  }

  /** Returns the most urgent of the present failures, or null. */
  synchronized @Nullable String failure() {
    return failures.values().stream().findFirst().orElse(null);
  }

  synchronized void resetStats() {
    uploadedBytes = 0;
    errors = 0;
  }

  synchronized void report(StatsSink sink) {
    sink.add(
            "nds_archive_last_success_time",
            lastSuccessMillis / 1000,
            Metric.NDS_ARCHIVE_LAST_SUCCESS_TIMESTAMP_SECONDS)
        .add(
            "nds_archive_last_base_time",
            shipped.baseMillis() / 1000,
            Metric.NDS_ARCHIVE_LAST_BASE_TIMESTAMP_SECONDS)
        .add("nds_archive_uploaded_bytes", uploadedBytes, Metric.NDS_ARCHIVE_UPLOADED_BYTES_TOTAL)
        .add("nds_archive_errors", errors, Metric.NDS_ARCHIVE_ERRORS_TOTAL);
  }

  private void countUpload(long bytes) {
    lastSuccessMillis = clock.millis();
    uploadedBytes += bytes;
  }

  private static Logger log() {
    return LoggerFactory.getLogger(ArchiveStatus.class);
  }
}
