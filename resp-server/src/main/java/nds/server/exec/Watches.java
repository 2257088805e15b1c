package nds.server.exec;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import nds.engine.Database;
import nds.engine.KeyInfo;
import nds.server.command.DatabaseKey;
import nds.server.session.ClientMemory;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** WATCH. What a key was like when it was watched is remembered, so that EXEC needs no disk. */
public final class Watches implements KeyObserver {
  private static final class Watcher {
    /** Each key, and whether it existed. */
    final Map<DatabaseKey, Boolean> keys = new HashMap<>();

    long earliestExpiryMillis = Long.MAX_VALUE;
    boolean invalidated;
  }

  private final Node node;
  private final Map<Session, Watcher> byClient = new HashMap<>();
  private final Map<DatabaseKey, Set<Watcher>> byKey = new HashMap<>();

  Watches(Node node) {
    this.node = node;
  }

  public void watch(Session client, DatabaseKey key, @Nullable KeyInfo state) {
    Watcher watcher = byClient.computeIfAbsent(client, unused -> new Watcher());
    if (watcher.keys.putIfAbsent(key, state != null) == null) {
      client.footprint().countState(bytesOf(key));
    }
    if (state != null && state.expiresAtMillis() != Database.NO_EXPIRY) {
      watcher.earliestExpiryMillis =
          Math.min(watcher.earliestExpiryMillis, state.expiresAtMillis());
    }
    byKey.computeIfAbsent(key, unused -> new HashSet<>()).add(watcher);
    node.keyEvents().setActive(this, true);
  }

  public boolean isInvalidated(Session client) {
    Watcher watcher = byClient.get(client);
    return watcher != null
        && (watcher.invalidated || node.engine().nowMillis() > watcher.earliestExpiryMillis);
  }

  public void unwatch(Session client) {
    Watcher watcher = byClient.remove(client);
    if (watcher != null) {
      for (DatabaseKey key : watcher.keys.keySet()) {
        client.footprint().countState(-bytesOf(key));
        byKey.computeIfPresent(
            key,
            (unused, watchers) -> watchers.remove(watcher) && watchers.isEmpty() ? null : watchers);
      }
      node.keyEvents().setActive(this, !byClient.isEmpty());
    }
  }

  private static long bytesOf(DatabaseKey key) {
    return (long) ClientMemory.ENTRY_BYTES + key.key().length;
  }

  public void endMulti(Session client) {
    client.setMulti(null);
    unwatch(client);
  }

  /** During a pause a key outlives its time. Its deletion is no news to who saw it absent. */
  @Override
  public void changed(DatabaseKey key, @Nullable Session by) {
    for (Watcher watcher : byKey.getOrDefault(key, Set.of())) {
      watcher.invalidated |= by != null || watcher.keys.getOrDefault(key, false);
    }
  }

  @Override
  public void emptied(int database) {
    for (Watcher watcher : byClient.values()) {
      watcher.keys.forEach(
          (key, existed) ->
              watcher.invalidated |=
                  existed && (database == KeyEvents.ALL_DATABASES || database == key.database()));
    }
  }

  @Override
  public void swapped(int first, int second) {
    emptied(first);
    emptied(second);
    for (DatabaseKey key : byKey.keySet()) {
      boolean affected = key.database() == first || key.database() == second;
      if (affected && node.engine().database(key.database()).exists(key.key())) {
        byKey.getOrDefault(key, Set.of()).forEach(watcher -> watcher.invalidated = true);
      }
    }
  }
}
