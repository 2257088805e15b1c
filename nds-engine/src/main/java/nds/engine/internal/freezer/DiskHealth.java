package nds.engine.internal.freezer;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;
import org.rocksdb.RocksDBException;
import org.rocksdb.Status;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides how the freezer carries on after a failure. RocksDB repeats a failed compaction for ever
 * and stops writes meanwhile, so the reserve is given up for it, and if that does not help,
 * compaction is paused. It belongs to the committing thread, unless a method says otherwise.
 */
final class DiskHealth {
  private static final long SETBACK_NANOS = TimeUnit.MINUTES.toNanos(1);
  private static final String WAY_TO_ROOM = "Delete keys, drop snapshots or free other space";

  /** Each of these is open, and is asked at every read. */
  private static final int MAX_UNCOMPACTED_TABLES = 500;

  private record Damage(Path file, StorageException explanation) {}

  private final Path freezer;
  private final DiskRoom room;
  private final AtomicReference<@Nullable Damage> damage = new AtomicReference<>();
  private volatile DiskCondition condition = DiskCondition.SOUND;
  private volatile boolean isShortOfRoom;
  private volatile boolean isPausedByDamage;
  private @Nullable StorageException pausedBy;
  private @Nullable StorageException unwritable;
  private long uncompactedTables;

  /** After a failure the reserve stays free, until room has been made or some time has passed. */
  private boolean isSetBack;

  private long setBackAtNanos;
  private long leastRoomSinceSetback;

  DiskHealth(Path dataDirectory) {
    freezer = dataDirectory.resolve(FreezerSwap.FREEZER);
    room = new DiskRoom(dataDirectory);
  }

  /** For any thread. */
  DiskCondition condition() {
    return condition;
  }

  /** For any thread. */
  boolean isShortOfRoom() {
    return isShortOfRoom;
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
                + Loss.RESTORE
                + ", or copy out what can be read and FLUSHDB the database that has the errors");
    if (damage.compareAndSet(null, new Damage(file, explanation))) {
      log().error("{}. The cause: {}", explanation.getMessage(), failure.getMessage());
    }
    return true;
  }

  /** Returns whether a reopening now has better chances. */
  boolean makeWayAfter(StorageException failure) {
    boolean didCompact = mayCompact();
    if (noteIfDamage(failure)) {
      isPausedByDamage = true;
      return didCompact;
    }
    isSetBack = true;
    setBackAtNanos = System.nanoTime();
    leastRoomSinceSetback = Long.MAX_VALUE;
    if (room.giveUpReserve()) {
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

  /** The old data's troubles have gone with it. */
  void forgetDamage() {
    damage.set(null);
    isPausedByDamage = false;
    uncompactedTables = 0;
  }

  /**
   * The most that any family has in its first level. It matters only while nothing is compacted.
   */
  void setUncompactedTables(long tables) {
    uncompactedTables = tables;
  }

  /** Quick enough for after every commit. */
  void measure() {
    room.measure();
    publish();
  }

  void review() {
    room.measureAll();
    Damage known = damage.get();
    if (known != null && !Files.exists(known.file)) {
      log().info("The damaged file {} is no longer in use", known.file);
      forgetDamage();
    }
    boolean hasGrown = room.bytes() - room.marginBytes() / 4 >= leastRoomSinceSetback;
    if (isSetBack
        && !room.isShort()
        && (hasGrown || System.nanoTime() - setBackAtNanos > SETBACK_NANOS)) {
      isSetBack = false;
      pausedBy = null;
    }
    publish();
    if (!isSetBack && unwritable == null) {
      room.keepReserve();
    }
  }

  private void publish() {
    if (room.isShort() && !isShortOfRoom) {
      log().warn("Writes that add data are refused, because {}", shortage());
    } else if (!room.isShort() && isShortOfRoom) {
      log().info("The disk has room again");
    }
    isShortOfRoom = room.isShort();
    leastRoomSinceSetback = Math.min(leastRoomSinceSetback, room.bytes());
    condition = new DiskCondition(unwritable, growthRefusal(), damage(), room.flushBytes());
  }

  private @Nullable StorageException growthRefusal() {
    if (room.isShort()) {
      return new StorageException(shortage());
    }
    StorageException cause = isPausedByDamage ? damage() : pausedBy;
    // For want of room, no more may pile up than one compaction can take.
    int maxTables = isPausedByDamage ? MAX_UNCOMPACTED_TABLES : room.stallTables();
    if (cause == null || uncompactedTables < maxTables) {
      return null;
    }
    Status status = statusOf(cause);
    if (status != null && status.getSubCode() == Status.SubCode.NoSpace) {
      return new StorageException(
          "the disk is full: " + freezer + " has no room for a compaction. " + WAY_TO_ROOM);
    }
    return new StorageException("too much is waiting to be compacted", cause);
  }

  private String shortage() {
    return "the disk is full: "
        + (room.bytes() >> 20)
        + " MB are left for "
        + freezer
        + ", and it needs "
        + ((room.bytesToResume() >> 20) + 1)
        + " MB. "
        + WAY_TO_ROOM;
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
