package nds.server.exec;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.KeyInfo;
import nds.server.command.DatabaseKey;
import nds.server.session.ClientMemory;
import nds.server.session.Session;
import nds.server.stats.StatsSink;
import org.jspecify.annotations.Nullable;

/** Implements WATCH. It records each key's state at WATCH, so that EXEC needs no disk. */
public final class Watches implements KeyObserver {
  private static final class Watcher {
    /** Each key, and whether it existed. */
    final Map<DatabaseKey, Boolean> keys = new HashMap<>();

    long earliestExpiryMillis = Long.MAX_VALUE;
    boolean invalidated;
  }

  private final Engine engine;
  private final KeyEvents keyEvents;
  private final Map<Session, Watcher> bySession = new HashMap<>();
  private final Map<DatabaseKey, Set<Watcher>> byKey = new HashMap<>();

  public Watches(Engine engine, KeyEvents keyEvents) {
    this.engine = engine;
    this.keyEvents = keyEvents;
  }

  void watch(Session session, DatabaseKey key, @Nullable KeyInfo state) {
    Watcher watcher = bySession.computeIfAbsent(session, unused -> new Watcher());
    if (watcher.keys.putIfAbsent(key, state != null) == null) {
      session.connection().footprint().countState(bytesOf(key));
    }
    if (state != null && state.expiresAtMillis() != Database.NO_EXPIRY) {
      watcher.earliestExpiryMillis =
          Math.min(watcher.earliestExpiryMillis, state.expiresAtMillis());
    }
    byKey.computeIfAbsent(key, unused -> new HashSet<>()).add(watcher);
    keyEvents.setActive(this, true);
  }

  public boolean isInvalidated(Session session) {
    Watcher watcher = bySession.get(session);
    return watcher != null
        && (watcher.invalidated || engine.nowMillis() > watcher.earliestExpiryMillis);
  }

  /** Returns the number of keys that the session watches. */
  public int countOf(Session session) {
    Watcher watcher = bySession.get(session);
    return watcher == null ? 0 : watcher.keys.size();
  }

  public void describe(StatsSink fields) {
    fields.add("watching_clients", bySession.size()).add("total_watched_keys", byKey.size());
  }

  void unwatch(Session session) {
    Watcher watcher = bySession.remove(session);
    if (watcher != null) {
      for (DatabaseKey key : watcher.keys.keySet()) {
        session.connection().footprint().countState(-bytesOf(key));
        byKey.computeIfPresent(
            key,
            (unused, watchers) -> watchers.remove(watcher) && watchers.isEmpty() ? null : watchers);
      }
      keyEvents.setActive(this, !bySession.isEmpty());
    }
  }

  private static long bytesOf(DatabaseKey key) {
    return (long) ClientMemory.ENTRY_BYTES + key.key().length;
  }

  public void endMulti(Session session) {
    session.setMulti(null);
    unwatch(session);
  }

  /**
   * Deleting a key that had already expired at WATCH does not abort the transaction. A pause can
   * delay that deletion.
   */
  @Override
  public void changed(DatabaseKey key, @Nullable Session by) {
    for (Watcher watcher : byKey.getOrDefault(key, Set.of())) {
      watcher.invalidated |= by != null || watcher.keys.getOrDefault(key, false);
    }
  }

  @Override
  public void emptied(int database) {
    for (Watcher watcher : bySession.values()) {
      watcher.keys.forEach(
          (key, existed) ->
              watcher.invalidated |=
                  existed && (database == KeyObserver.ALL_DATABASES || database == key.database()));
    }
  }

  @Override
  public void swapped(int first, int second) {
    emptied(first);
    emptied(second);
    for (DatabaseKey key : byKey.keySet()) {
      boolean affected = key.database() == first || key.database() == second;
      if (affected && engine.database(key.database()).exists(key.key())) {
        byKey.getOrDefault(key, Set.of()).forEach(watcher -> watcher.invalidated = true);
      }
    }
  }
}
