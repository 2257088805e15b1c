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
import nds.engine.ValueType;
import nds.engine.types.HashValue;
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
 * Expires the keys and hash fields that clients have written to a replica, for which no master will
 * send a DEL or an HDEL.
 *
 * <p>Their expiries are recorded in the system database, so the record may be larger than memory,
 * outlasts a restart, and is replaced by a full sync. A key is deleted only if it still has the
 * recorded expiry, because otherwise the master has written it since. The fields of a hash have one
 * entry, with their earliest expiry, under the same rule.
 */
final class LocalExpiries implements KeyObserver {
  private static final int KEYS_PER_TICK = 2048;
  private static final int BYTES_PER_TICK = 4 << 20;
  private static final long RETRY_MILLIS = 10_000;

  /** Each deletes up to 128 fields. */
  private static final int FIELD_ROUNDS_PER_TICK = 16;

  /** An entry of the record: the expiry of a key itself, or the earliest among its fields. */
  private record Entry(DatabaseKey key, boolean ofFields) {
    /** A member is the database's index, complemented for fields, and then the key. */
    static Entry parse(byte[] member) {
      int index = ByteBuffer.wrap(member).getInt();
      byte[] key = Arrays.copyOfRange(member, Integer.BYTES, member.length);
      return new Entry(new DatabaseKey(index < 0 ? ~index : index, key), index < 0);
    }

    byte[] member() {
      return ByteBuffer.allocate(Integer.BYTES + key.key().length)
          .putInt(ofFields ? ~key.database() : key.database())
          .put(key.key())
          .array();
    }
  }

  private final Engine engine;
  private final CommandRunner runner;
  private final Pause pause;

  /** The keys that clients have changed since the last tick. */
  private final Set<DatabaseKey> written = new HashSet<>();

  /** The entries that the last tick found due, and whose keys it started to fetch. */
  private final List<Entry> due = new ArrayList<>();

  private int spareFieldRounds;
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
        spareFieldRounds = FIELD_ROUNDS_PER_TICK;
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
            update(new Entry(key, false));
            update(new Entry(key, true));
          });
    }
  }

  private void update(Entry entry) {
    long expiresAtMillis = storedExpiryOf(entry);
    if (expiresAtMillis == Database.NO_EXPIRY) {
      record().remove(entry.member());
    } else {
      record().put(entry.member(), (double) expiresAtMillis);
    }
  }

  private void findDue() {
    ScoredCursor cursor = record().byScore(0, true, (double) engine.nowMillis(), false).cursor();
    for (long bytes = 0; due.size() < KEYS_PER_TICK && bytes < BYTES_PER_TICK && cursor.next(); ) {
      byte[] member = cursor.member();
      bytes += member.length;
      due.add(Entry.parse(member));
    }
  }

  private void fetchDue() {
    if (!due.isEmpty()) {
      Prefetch heads = engine.host().newPrefetch();
      due.stream()
          .map(Entry::key)
          .filter(this::hasDatabase)
          .forEach(key -> heads.add(key.database(), key.key()));
      var unused = heads.start();
    }
  }

  /** The entry goes first, in its own transaction, so that an unreadable key holds up no others. */
  private void expire(Entry entry) {
    double[] recorded = {Double.NaN};
    runner.runInternal(
        () -> {
          double score = record().score(entry.member());
          if (score < (double) engine.nowMillis()) {
            record().remove(entry.member());
            recorded[0] = score;
          }
        });
    DatabaseKey key = entry.key;
    runner.runInternal(
        () -> {
          if (!hasDatabase(key) || (double) storedExpiryOf(entry) != recorded[0]) {
            return;
          }
          Database database = engine.database(key.database());
          if (!entry.ofFields) {
            pause.runWithExpiry(() -> database.exists(key.key()));
          } else if (database.exists(key.key())) {
            pause.runWithExpiry(() -> expireFields(HashValue.at(database, key.key())));
            update(entry);
          }
        });
  }

  /** Any expired fields that are left wait for a later tick. */
  private void expireFields(HashValue hash) {
    while (hash.removeSomeExpired() && spareFieldRounds > 0) {
      spareFieldRounds--;
    }
  }

  /** Returns the expiry even if it has passed, and {@link Database#NO_EXPIRY} for a missing key. */
  private long storedExpiryOf(Entry entry) {
    engine.host().setExpiryIgnored(true);
    try {
      Database database = engine.database(entry.key.database());
      KeyInfo info = database.describe(entry.key.key());
      if (info == null || (entry.ofFields && info.type() != ValueType.HASH)) {
        return Database.NO_EXPIRY;
      }
      return entry.ofFields
          ? HashValue.at(database, entry.key.key()).earliestExpiry()
          : info.expiresAtMillis();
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
}
