package nds.tools.migrate;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.IntStream;
import nds.tools.client.Replies;
import nds.tools.client.Server;
import nds.tools.process.Poll;

/**
 * Compares the source with the target while clients write to the source.
 *
 * <p>A key is equal once both servers have shown the same fingerprint. It differs only if it stood
 * still on the source, under WATCH, from before the target caught up until after the target was
 * read. A key that does neither is busy, and can be compared only while writes are paused.
 */
final class Comparison {
  /** The comparison ends here, since more examples would tell the operator nothing new. */
  static final int MAX_DIFFERENCES = 20;

  private static final int BATCH_KEYS = 256;
  private static final int RETRIES = 3;

  private final Server source;
  private final Server target;
  private final Follower follower;
  private final Fingerprinter ofSource;
  private final Fingerprinter ofTarget;

  /** How each key or library differs, by its description. */
  private final Map<String, String> differences = new LinkedHashMap<>();

  private final Set<Key> busy = new LinkedHashSet<>();
  private long sourceKeys;
  private long targetKeys;

  Comparison(Server source, Server target, Follower follower) throws IOException {
    this.source = source;
    this.target = target;
    this.follower = follower;
    ofSource = new Fingerprinter(source);
    ofTarget = new Fingerprinter(target);
  }

  long comparedKeys() {
    return sourceKeys;
  }

  List<String> differences() {
    return differences.entrySet().stream().map(it -> it.getKey() + " " + it.getValue()).toList();
  }

  List<Key> busyKeys() {
    return List.copyOf(busy);
  }

  void compareAll(Console console, Pace pace) throws IOException {
    compareFunctions();
    long total = source.keyCount();
    Guard showProgress =
        () -> console.progress("comparing, " + Console.count(sourceKeys, "key"), sourceKeys, total);
    Set<Integer> databases = new TreeSet<>(source.keyCounts().keySet());
    databases.addAll(target.keyCounts().keySet());
    for (int database : databases) {
      select(database);
      source.scan(
          keys -> {
            compare(database, keys, showProgress);
            sourceKeys += keys.size();
            pace.spend(keys.size());
            return !hasEnough();
          });
    }
    for (int database : databases) {
      select(database);
      target.scan(
          keys -> {
            compare(database, missingOnSource(keys), Guard.NONE);
            targetKeys += keys.size();
            console.progress("looking for extra keys", targetKeys, total);
            pace.spend(keys.size());
            return !hasEnough();
          });
    }
    compareBusyKeys(() -> console.progress("comparing keys that keep changing", 0, 0));
    follower.catchUp(Guard.NONE);
  }

  /** Tries the busy keys again. Those that are still being written remain busy. */
  void compareBusyKeys(Guard guard) throws IOException {
    Map<Integer, List<String>> byDatabase = new TreeMap<>();
    for (Key key : busy) {
      byDatabase.computeIfAbsent(key.database(), number -> new ArrayList<>()).add(key.name());
    }
    busy.clear();
    for (Map.Entry<Integer, List<String>> database : byDatabase.entrySet()) {
      select(database.getKey());
      List<String> keys = database.getValue();
      for (int start = 0; start < keys.size(); start += BATCH_KEYS) {
        int end = Math.min(keys.size(), start + BATCH_KEYS);
        compare(database.getKey(), keys.subList(start, end), guard);
      }
    }
  }

  private void compare(int database, List<String> keys, Guard guard) throws IOException {
    List<String> suspects = keys;
    for (int attempt = 0; attempt < RETRIES && !suspects.isEmpty(); attempt++) {
      List<Fingerprint> expected = ofSource.read(suspects, guard);
      // Most keys are at rest, so the first attempt does not wait for a target that lags.
      if (attempt > 0) {
        follower.catchUp(guard);
      }
      List<Fingerprint> actual = ofTarget.read(suspects, guard);
      List<String> remaining = new ArrayList<>();
      for (int i = 0; i < suspects.size(); i++) {
        if (!expected.get(i).matches(actual.get(i))) {
          remaining.add(suspects.get(i));
        }
      }
      suspects = remaining;
      if (ofSource.lastReadWasLarge()) {
        break;
      }
    }
    for (String name : suspects) {
      if (!hasEnough()) {
        compareUnderWatch(new Key(database, name), guard);
      }
    }
  }

  /**
   * WATCH does not notice a field that has expired but is not deleted yet. So each server is read
   * only once its clock has passed the other's last reading, and the source is read twice.
   */
  private void compareUnderWatch(Key key, Guard guard) throws IOException {
    List<String> name = List.of(key.name());
    source.call("WATCH", key.name());
    Fingerprint expected = ofSource.read(name, guard).get(0);
    follower.catchUp(guard);
    awaitClock(target, source.clockMillis(), guard);
    Fingerprint actual = ofTarget.read(name, guard).get(0);
    if (expected.matches(actual)) {
      source.call("UNWATCH");
      return;
    }
    source.call("MULTI");
    if (source.call("EXEC") != null) {
      awaitClock(source, target.clockMillis(), guard);
      if (expected.matches(ofSource.read(name, guard).get(0))) {
        differences.put(key.toString(), expected.describeDifference(actual));
        return;
      }
    }
    busy.add(key);
  }

  private void compareFunctions() throws IOException {
    Map<String, String> expected;
    Map<String, String> actual;
    do {
      expected = source.libraries();
      follower.catchUp(Guard.NONE);
      actual = target.libraries();
    } while (!expected.equals(actual) && !expected.equals(source.libraries()));
    Set<String> names = new TreeSet<>(expected.keySet());
    names.addAll(actual.keySet());
    for (String name : names) {
      if (!Objects.equals(expected.get(name), actual.get(name))) {
        differences.put("the library " + Replies.quote(name), "is not the same on both servers");
      }
    }
  }

  private List<String> missingOnSource(List<String> keys) throws IOException {
    List<String> exists = source.callForEach("EXISTS", keys);
    return IntStream.range(0, keys.size())
        .filter(i -> exists.get(i).equals("0"))
        .mapToObj(keys::get)
        .toList();
  }

  private static void awaitClock(Server server, long millis, Guard guard) throws IOException {
    while (server.clockMillis() < millis) {
      guard.check();
      Poll.pause(Duration.ofMillis(1));
    }
  }

  private void select(int database) throws IOException {
    source.select(database);
    target.select(database);
  }

  private boolean hasEnough() {
    return differences.size() >= MAX_DIFFERENCES;
  }
}
