package nds.server.tracking;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Executor;
import nds.server.core.Client;
import org.jspecify.annotations.Nullable;

/**
 * BCAST mode. The keys that change in one turn of the event loop go out as one message a prefix.
 */
final class Broadcasts {
  private static final class Prefix {
    final Set<Tracker> trackers = new LinkedHashSet<>();

    /** Each key with the client that changed it, or null unless that was one client alone. */
    final Map<String, @Nullable Client> changed = new TreeMap<>();
  }

  private final Executor thread;
  private final Map<String, Prefix> prefixes = new TreeMap<>();
  private boolean sendScheduled;

  Broadcasts(Executor thread) {
    this.thread = thread;
  }

  int prefixes() {
    return prefixes.size();
  }

  void add(Tracker tracker, String prefix) {
    tracker.prefixes.add(prefix);
    prefixes.computeIfAbsent(prefix, unused -> new Prefix()).trackers.add(tracker);
  }

  void remove(Tracker tracker) {
    for (String name : tracker.prefixes) {
      prefixes.computeIfPresent(
          name,
          (unused, prefix) ->
              prefix.trackers.remove(tracker) && prefix.trackers.isEmpty() ? null : prefix);
    }
  }

  void changed(String key, @Nullable Client by) {
    for (Map.Entry<String, Prefix> entry : prefixes.entrySet()) {
      if (key.startsWith(entry.getKey())) {
        Map<String, @Nullable Client> changed = entry.getValue().changed;
        boolean alone = by != null && by.equals(changed.getOrDefault(key, by));
        changed.put(key, alone ? by : null);
        sendSoon();
      }
    }
  }

  private void sendSoon() {
    if (!sendScheduled) {
      sendScheduled = true;
      thread.execute(this::sendAll);
    }
  }

  private void sendAll() {
    sendScheduled = false;
    for (Prefix prefix : prefixes.values()) {
      if (!prefix.changed.isEmpty()) {
        prefix.trackers.forEach(tracker -> send(prefix, tracker));
        prefix.changed.clear();
      }
    }
  }

  private static void send(Prefix prefix, Tracker tracker) {
    List<String> keys = new ArrayList<>();
    prefix.changed.forEach(
        (key, by) -> {
          if (!tracker.ignoresChangesBy(by)) {
            keys.add(key);
          }
        });
    if (!keys.isEmpty()) {
      tracker.invalidate(keys);
    }
  }
}
