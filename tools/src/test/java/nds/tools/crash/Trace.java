package nds.tools.crash;

import static java.lang.Long.parseLong;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import nds.tools.crash.Durable.Entry;

/** Follows the lines that watch.c writes, and notes each rename that publishes unsafely. */
final class Trace {
  /** Names that nothing depends on after a crash, and RocksDB's own. */
  private static final Pattern NOT_PUBLISHED =
      Pattern.compile(
          ".*/(nds\\.tmp/.*|freezer\\.hot-keys|CURRENT|IDENTITY|OPTIONS-\\d+|LOG\\.old\\.\\d+)");

  /** Data that steps aside is as durable as it was. */
  private static final Pattern SET_ASIDE =
      Pattern.compile(".*/freezer\\.(being-replaced|trash/.*)");

  /** RocksDB's diary and the record of what is synced are of no use to a new freezer. */
  static final Pattern DISPENSABLE = Pattern.compile(".*/(LOG[^/]*|LOCK|NDS-SYNCED)");

  private record Rename(Path target, long directoryInode) {}

  final Durable durable = new Durable();
  final List<String> steps = new ArrayList<>();
  final List<Path> renamedTo = new ArrayList<>();
  final List<String> faults = new ArrayList<>();
  boolean trapSprang;

  private final List<Entry> moving = new ArrayList<>();
  private final List<Long> renamedInodes = new ArrayList<>();
  private final Map<String, Rename> unsyncedRenameByThread = new HashMap<>();

  boolean wasRenamed(Entry entry) {
    return renamedInodes.contains(entry.inode());
  }

  void follow(String line) {
    String[] words = line.split("\t");
    switch (words[0]) {
      case "step" -> step(words[1], words[2]);
      case "bytes" -> durable.addBytes(parseLong(words[1]), parseLong(words[2]));
      case "entries" -> {
        long directory = parseLong(words[1]);
        durable.addEntries(directory, List.of(words).subList(2, words.length));
        unsyncedRenameByThread.values().removeIf(rename -> rename.directoryInode() == directory);
      }
      case "moves" -> moving.add(entry(words, parseLong(words[4])));
      case "rename" -> rename(words[1], new Rename(Path.of(words[2]), parseLong(words[3])));
      case "gone" -> durable.remove(entry(words, 0), words[4].equals("1"));
      case "killed" -> trapSprang = true;
      default -> throw new AssertionError("not a line of a trace: " + line);
    }
  }

  void processEnded() {
    moving.clear();
    unsyncedRenameByThread.clear();
  }

  private void step(String thread, String name) {
    steps.add(name);
    Rename unsynced = unsyncedRenameByThread.get(thread);
    if (unsynced != null && !name.startsWith("sync ")) {
      faults.add(name + " comes before the name " + unsynced.target() + " is synced");
    }
  }

  private void rename(String thread, Rename rename) {
    String target = rename.target().toString();
    renamedTo.add(rename.target());
    moving.stream().limit(1).forEach(top -> renamedInodes.add(top.inode()));
    if (!NOT_PUBLISHED.matcher(target).matches()) {
      unsyncedRenameByThread.put(thread, rename);
      for (Entry entry : moving) {
        if (!durable.hasAllOf(entry) && matters(entry.path().toString(), target)) {
          faults.add(target + " is published before " + entry.path() + " is synced");
        }
      }
    }
    moving.clear();
  }

  private static boolean matters(String path, String target) {
    return !DISPENSABLE.matcher(path).matches()
        && !SET_ASIDE.matcher(target).matches()
        && !path.contains("/freezer.being-replaced");
  }

  private static Entry entry(String[] words, long bytes) {
    return new Entry(Path.of(words[1]), parseLong(words[2]), parseLong(words[3]), bytes);
  }
}
