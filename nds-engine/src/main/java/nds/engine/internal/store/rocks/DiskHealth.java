package nds.engine.internal.store.rocks;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import nds.engine.StorageException;
import nds.engine.internal.store.DiskCondition;
import nds.engine.internal.store.recovery.DataLoss;
import nds.engine.internal.store.space.DiskSpace;
import nds.engine.io.FreezerSwap;
import org.jspecify.annotations.Nullable;
import org.rocksdb.RocksDBException;
import org.rocksdb.Status;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides how the freezer recovers from a failure. RocksDB retries a failed compaction for ever and
 * stops writes meanwhile, so the reserve file is deleted first, and if that does not help,
 * compaction is paused. Only the flush thread may use it, unless a method says otherwise.
 */
final class DiskHealth {
  private static final long BACK_OFF_NANOS = TimeUnit.MINUTES.toNanos(1);
  private static final String HOW_TO_FREE_SPACE = "Delete keys, drop snapshots or free other space";

  /** The limit on level-0 files while damage pauses compaction, since each slows reads. */
  private static final int MAX_UNCOMPACTED_TABLES = 500;

  /** Level 0 then stays a small part of a limit on disk space. */
  private static final int FLUSHES_PER_LIMIT = 48;

  private record Damage(Path file, StorageException explanation) {}

  private final Path freezer;
  private final DiskSpace space;
  private final AtomicReference<@Nullable Damage> damage = new AtomicReference<>();
  private volatile DiskCondition condition = DiskCondition.HEALTHY;
  private volatile boolean isLowOnSpace;
  private volatile boolean isPausedByDamage;
  private @Nullable StorageException pausedBy;
  private @Nullable StorageException unwritable;
  private long uncompactedTables;
  private long maxFlushBytes = Long.MAX_VALUE;

  /** After a failure the reserve is not rebuilt for a minute, or until space is freed. */
  private boolean isBackingOff;

  private long backOffStartNanos;
  private long leastSpaceSinceFailure;

  DiskHealth(Path dataDirectory) {
    freezer = dataDirectory.resolve(FreezerSwap.FREEZER);
    space = new DiskSpace(dataDirectory);
  }

  /** For any thread. */
  DiskCondition condition() {
    return condition;
  }

  /** For any thread. */
  boolean isLowOnSpace() {
    return isLowOnSpace;
  }

  /** For any thread. */
  boolean isPausedByDamage() {
    return isPausedByDamage;
  }

  /** For any thread. */
  @Nullable StorageException damage() {
    Damage known = damage.get();
    return known == null ? null : known.explanation;
  }

  boolean mayCompact() {
    return pausedBy == null && !isPausedByDamage;
  }

  /** For any thread. Returns whether the failure is one of damage. */
  boolean noteIfDamage(Throwable failure) {
    if (!isCorruption(failure)) {
      return false;
    }
    Matcher table = Pattern.compile("\\d+\\.sst").matcher(String.valueOf(failure.getMessage()));
    Path file = table.find() ? freezer.resolve(table.group()) : freezer;
    StorageException explanation =
        new StorageException(
            file
                + " is damaged. Stop the server and "
                + DataLoss.RESTORE
                + ", or copy out what can be read and FLUSHDB the database that has the errors");
    if (damage.compareAndSet(null, new Damage(file, explanation))) {
      log().error("{}. The cause: {}", explanation.getMessage(), failure.getMessage());
    }
    return true;
  }

  /** Reacts to a failure, and returns whether reopening RocksDB may now succeed. */
  boolean recoverFrom(StorageException failure) {
    boolean didCompact = mayCompact();
    if (noteIfDamage(failure)) {
      isPausedByDamage = true;
      return didCompact;
    }
    isBackingOff = true;
    backOffStartNanos = System.nanoTime();
    leastSpaceSinceFailure = Long.MAX_VALUE;
    if (space.releaseReserve()) {
      log().warn("The reserve of disk space is given up: {}", failure.getMessage());
      return true;
    }
    if (pausedBy == null) {
      log().warn("Compaction is put off: {}", failure.getMessage());
    }
    pausedBy = failure;
    return didCompact;
  }

  void setUnwritable(@Nullable StorageException failure) {
    unwritable = failure;
    measure();
  }

  void setDiskLimit(long limitBytes) {
    maxFlushBytes = limitBytes == 0 ? Long.MAX_VALUE : limitBytes / FLUSHES_PER_LIMIT;
    publish();
  }

  /** Called once the damaged file is no longer part of the data. */
  void forgetDamage() {
    damage.set(null);
    isPausedByDamage = false;
    uncompactedTables = 0;
  }

  /** Sets the most level-0 files that a column family has, while compaction is paused. */
  void setUncompactedTables(long tables) {
    uncompactedTables = tables;
  }

  /** Measures the free space. It is cheap enough to call after every commit. */
  void measure() {
    space.measure();
    publish();
  }

  void check() {
    space.measureAll();
    Damage known = damage.get();
    if (known != null && !Files.exists(known.file)) {
      log().info("The damaged file {} is no longer in use", known.file);
      forgetDamage();
    }
    boolean hasGrown = space.bytes() - space.marginBytes() / 4 >= leastSpaceSinceFailure;
    if (isBackingOff
        && !space.isLow()
        && (hasGrown || System.nanoTime() - backOffStartNanos > BACK_OFF_NANOS)) {
      isBackingOff = false;
      pausedBy = null;
    }
    publish();
    if (!isBackingOff && unwritable == null) {
      space.adjustReserve();
    }
  }

  private void publish() {
    if (space.isLow() && !isLowOnSpace) {
      log().warn("Writes that add data are refused, because {}", shortage());
    } else if (!space.isLow() && isLowOnSpace) {
      log().info("The disk has room again");
    }
    isLowOnSpace = space.isLow();
    leastSpaceSinceFailure = Math.min(leastSpaceSinceFailure, space.bytes());
    long flushBytes = Math.min(space.flushBytes(), maxFlushBytes);
    condition = new DiskCondition(unwritable, growthRefusal(), damage(), flushBytes);
  }

  private @Nullable StorageException growthRefusal() {
    if (space.isLow()) {
      return new StorageException(shortage());
    }
    StorageException cause = isPausedByDamage ? damage() : pausedBy;
    // When space is short, no more files may pile up than one compaction can take.
    int maxTables = isPausedByDamage ? MAX_UNCOMPACTED_TABLES : space.stallTables();
    if (cause == null || uncompactedTables < maxTables) {
      return null;
    }
    Status status = statusOf(cause);
    if (status != null && status.getSubCode() == Status.SubCode.NoSpace) {
      return new StorageException(
          "the disk is full: " + freezer + " has no room for a compaction. " + HOW_TO_FREE_SPACE);
    }
    return new StorageException("too much is waiting to be compacted", cause);
  }

  private String shortage() {
    return "the disk is full: "
        + (space.bytes() >> 20)
        + " MB are left for "
        + freezer
        + ", and it needs "
        + ((space.bytesToResume() >> 20) + 1)
        + " MB. "
        + HOW_TO_FREE_SPACE;
  }

  static boolean isCorruption(Throwable failure) {
    Status status = statusOf(failure);
    return status != null && status.getCode() == Status.Code.Corruption;
  }

  private static @Nullable Status statusOf(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof RocksDBException rocks && rocks.getStatus() != null) {
        return rocks.getStatus();
      }
    }
    return null;
  }

  private static Logger log() {
    return LoggerFactory.getLogger(DiskHealth.class);
  }
}
