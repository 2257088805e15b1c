package nds.server.tracking;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Executor;
import nds.server.base.CoalescedTask;
import nds.server.base.Text;
import nds.server.session.ClientMemory;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** BCAST mode. Each prefix gets one message for the changes in a pass of the event loop. */
final class Broadcasts {
  private static final class Prefix {
    final Set<Tracker> trackers = new LinkedHashSet<>();

    /** Maps each changed key to its author, or to null if it expired or had several authors. */
    final Map<String, @Nullable Session> changed = new TreeMap<>();
  }

  private final CoalescedTask sendTask;
  private final NavigableMap<String, Prefix> prefixes = new TreeMap<>();
  private final Map<String, Prefix> touched = new TreeMap<>();

  Broadcasts(Executor thread) {
    sendTask = new CoalescedTask(thread, this::sendAll);
  }

  int prefixes() {
    return prefixes.size();
  }

  void add(Tracker tracker, String prefix) {
    if (tracker.prefixes.add(prefix)) {
      tracker.session.connection().footprint().countState(bytesOf(prefix));
    }
    prefixes.computeIfAbsent(prefix, unused -> new Prefix()).trackers.add(tracker);
  }

  void remove(Tracker tracker) {
    for (String name : tracker.prefixes) {
      tracker.session.connection().footprint().countState(-bytesOf(name));
      prefixes.computeIfPresent(
          name,
          (unused, prefix) ->
              prefix.trackers.remove(tracker) && prefix.trackers.isEmpty() ? null : prefix);
    }
  }

  /**
   * Finds the key's prefixes in descending order. After a name that is not one, it jumps to the
   * part that the name shares with the key.
   */
  void changed(String key, @Nullable Session by) {
    Map.Entry<String, Prefix> entry = prefixes.floorEntry(key);
    while (entry != null) {
      String name = entry.getKey();
      if (key.startsWith(name)) {
        Map<String, @Nullable Session> changed = entry.getValue().changed;
        boolean alone = by != null && by.equals(changed.getOrDefault(key, by));
        changed.put(key, alone ? by : null);
        touched.put(name, entry.getValue());
        sendTask.schedule();
        entry = prefixes.lowerEntry(name);
      } else {
        entry =
            prefixes.floorEntry(
                key.substring(0, Arrays.mismatch(Text.bytes(key), Text.bytes(name))));
      }
    }
  }

  private static long bytesOf(String prefix) {
    return (long) ClientMemory.ENTRY_BYTES + prefix.length();
  }

  private void sendAll() {

    for (Prefix prefix : touched.values()) {
      prefix.trackers.forEach(tracker -> send(prefix, tracker));
      prefix.changed.clear();
    }
    touched.clear();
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
