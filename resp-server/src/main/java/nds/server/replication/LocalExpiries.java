package nds.server.replication;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.KeyInfo;
import nds.engine.Prefetch;
import nds.engine.StorageException;
import nds.engine.types.ScoredCursor;
import nds.engine.types.SortedSetValue;
import nds.server.command.DatabaseKey;
import nds.server.exec.CommandRunner;
import nds.server.exec.KeyObserver;
import nds.server.exec.Pause;
import nds.server.session.Session;
import nds.snapshot.SystemKeys;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Expires the keys that clients have written to a replica, for which no master will send a DEL.
 *
 * <p>Their expiries are recorded in the system database, so the record may be larger than memory,
 * outlasts a restart, and is replaced by a full sync. A key is deleted only if it still has the
 * recorded expiry, because otherwise the master has written it since.
 */
final class LocalExpiries implements KeyObserver {
  private static final int KEYS_PER_TICK = 2048;
  private static final int BYTES_PER_TICK = 4 << 20;
  private static final long RETRY_MILLIS = 10_000;

  private final Engine engine;
  private final CommandRunner runner;
  private final Pause pause;

  /** The keys that clients have changed since the last tick. */
  private final Set<DatabaseKey> written = new HashSet<>();

  /** The keys that the last tick found due, and started to fetch. */
  private final List<DatabaseKey> due = new ArrayList<>();

  private long retryAtMillis;

  LocalExpiries(Engine engine, CommandRunner runner, Pause pause) {
    this.engine = engine;
    this.runner = runner;
    this.pause = pause;
  }

  /** Call it before a client writes to the replica. */
  void observeWrites() {
    runner.keyEvents().setActive(this, true);
  }

  @Override
  public void changed(DatabaseKey key, @Nullable Session by) {
    if (by == null || by.actsForMaster()) {
      written.remove(key);
    } else {
      written.add(key);
    }
  }

  /** Does a bounded amount of work, and none unless this is a replica that has been written to. */
  void tick(boolean isWrittenReplica) {
    if (!isWrittenReplica) {
      runner.keyEvents().setActive(this, false);
      written.clear();
      due.clear();
      return;
    }
    try {
      recordWrites();
      if (pause.pausesExpiryOnlyAsReplica()
          && !engine.host().isSaturated()
          && engine.nowMillis() >= retryAtMillis) {
        due.forEach(this::expire);
        due.clear();
        runner.runInternal(this::findDue);
        fetchDue();
      }
    } catch (StorageException e) {
      due.clear();
      retryAtMillis = engine.nowMillis() + RETRY_MILLIS;
      LoggerFactory.getLogger(LocalExpiries.class)
          .warn(
              "Keys that were written to this replica may stay past their expiry: {}",
              e.getMessage());
    }
  }

  private void recordWrites() {
    for (Iterator<DatabaseKey> keys = written.iterator(); keys.hasNext(); ) {
      DatabaseKey key = keys.next();
      keys.remove();
      runner.runInternal(
          () -> {
            long expiresAtMillis = storedExpiryOf(key);
            if (expiresAtMillis == Database.NO_EXPIRY) {
              record().remove(memberOf(key));
            } else {
              record().put(memberOf(key), (double) expiresAtMillis);
            }
          });
    }
  }

  private void findDue() {
    ScoredCursor cursor = record().byScore(0, true, (double) engine.nowMillis(), false).cursor();
    for (long bytes = 0; due.size() < KEYS_PER_TICK && bytes < BYTES_PER_TICK && cursor.next(); ) {
      byte[] member = cursor.member();
      bytes += member.length;
      due.add(
          new DatabaseKey(
              ByteBuffer.wrap(member).getInt(),
              Arrays.copyOfRange(member, Integer.BYTES, member.length)));
    }
  }

  private void fetchDue() {
    if (!due.isEmpty()) {
      Prefetch heads = engine.host().newPrefetch();
      due.stream().filter(this::hasDatabase).forEach(key -> heads.add(key.database(), key.key()));
      var unused = heads.start();
    }
  }

  /** The entry goes first, in its own transaction, so that an unreadable key holds up no others. */
  private void expire(DatabaseKey key) {
    double[] recorded = {Double.NaN};
    runner.runInternal(
        () -> {
          double score = record().score(memberOf(key));
          if (score < (double) engine.nowMillis()) {
            record().remove(memberOf(key));
            recorded[0] = score;
          }
        });
    runner.runInternal(
        () -> {
          if (hasDatabase(key) && (double) storedExpiryOf(key) == recorded[0]) {
            pause.runWithExpiry(() -> engine.database(key.database()).exists(key.key()));
          }
        });
  }

  /** Returns the expiry even if it has passed, and {@link Database#NO_EXPIRY} for a missing key. */
  private long storedExpiryOf(DatabaseKey key) {
    engine.host().setExpiryIgnored(true);
    try {
      KeyInfo info = engine.database(key.database()).describe(key.key());
      return info == null ? Database.NO_EXPIRY : info.expiresAtMillis();
    } finally {
      engine.host().setExpiryIgnored(false);
    }
  }

  /** The setting {@code databases} may have been lowered since the entry was made. */
  private boolean hasDatabase(DatabaseKey key) {
    return key.database() < engine.databases();
  }

  private SortedSetValue record() {
    return SortedSetValue.at(engine.systemDatabase(), SystemKeys.localExpiries());
  }

  private static byte[] memberOf(DatabaseKey key) {
    return ByteBuffer.allocate(Integer.BYTES + key.key().length)
        .putInt(key.database())
        .put(key.key())
        .array();
  }
}
