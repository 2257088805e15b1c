package nds.snapshot;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import nds.engine.Database;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.KeyInfo;
import nds.engine.ValueType;

/**
 * Keys and bytes of a snapshot, a checkpoint or a stopped data directory, counted exactly and in
 * bounded memory. Bytes are those of a key's rows before compression.
 */
public final class Inventory {
  /** Keys and prefixes are truncated to this length, both to compare and to report them. */
  public static final int MAX_NAME_BYTES = 1024;

  /** Each row is read once, and in a server this memory comes on top of {@code maxmemory}. */
  private static final long MEMORY_BYTES = 8 << 20;

  /**
   * What to report.
   *
   * @param depth the most separators in a prefix
   * @param top how many prefixes and keys to list
   */
  public record Options(byte separator, int depth, int top) {
    public static final int MAX_TOP = 10_000;
    public static final Options DEFAULT = new Options((byte) ':', 1, 20);
  }

  /** One table of the report. */
  public enum Listing {
    DATABASES("database keys expiring bytes"),
    TYPES("type keys expiring bytes"),
    PREFIXES("database prefix keys expiring bytes"),
    LARGEST("database key type bytes");

    private final String columns;

    Listing(String columns) {
      this.columns = columns;
    }

    public String label() {
      return name().toLowerCase(Locale.ROOT);
    }

    public List<String> columns() {
      return List.of(columns.split(" "));
    }
  }

  public record Prefix(int database, byte[] prefix, Tally tally) {}

  public record Key(int database, byte[] key, ValueType type, long bytes) {}

  /** A running sum. */
  public static final class Tally {
    private long keys;
    private long expiringKeys;
    private long bytes;

    public long keys() {
      return keys;
    }

    public long expiringKeys() {
      return expiringKeys;
    }

    public long bytes() {
      return bytes;
    }

    private void add(KeyInfo info, long keyBytes) {
      keys++;
      expiringKeys += info.expiresAtMillis() == Database.NO_EXPIRY ? 0 : 1;
      bytes += keyBytes;
    }
  }

  private final Options options;
  private final SortedMap<Integer, Tally> byDatabase = new TreeMap<>();
  private final Map<ValueType, Tally> byType = new EnumMap<>(ValueType.class);
  private final Largest<Prefix> prefixes;
  private final Largest<Key> keys;

  /** The latest key's prefixes, longest first. Keys are sorted, so no others can grow. */
  private final ArrayDeque<Prefix> openPrefixes = new ArrayDeque<>();

  private Inventory(Options options) {
    this.options = options;
    prefixes = new Largest<>(options.top, prefix -> prefix.tally.bytes);
    keys = new Largest<>(options.top, Key::bytes);
  }

  public static Inventory of(Path path, Options options, Progress progress) {
    Inventory inventory = new Inventory(options);
    try (Engine engine =
        Engine.openReadOnly(new EngineOptions(path).maxMemoryBytes(MEMORY_BYTES))) {
      List<Database> databases =
          IntStream.range(0, engine.databases()).mapToObj(engine::database).toList();
      progress.begin(
          "reading keys", databases.stream().mapToLong(each -> each.size().keys()).sum());
      for (Database database : databases) {
        engine.forEachKey(
            database,
            (key, info) -> {
              inventory.add(database.index(), key, info, database.storedBytes(key, Long.MAX_VALUE));
              progress.advance(1);
            });
        inventory.openPrefixes.forEach(inventory.prefixes::offer);
        inventory.openPrefixes.clear();
      }
    }
    return inventory;
  }

  /** The largest first. Keys without a separator have the empty prefix. */
  public List<Prefix> largestPrefixes() {
    return prefixes.inOrder();
  }

  public List<Key> largestKeys() {
    return keys.inOrder();
  }

  /** Returns a table's rows. A cell is a Long, or else a String with a character for each byte. */
  public List<List<Object>> rows(Listing listing) {
    return switch (listing) {
      case DATABASES ->
          byDatabase.entrySet().stream()
              .map(each -> row(each.getValue(), each.getKey().longValue()))
              .toList();
      case TYPES ->
          byType.entrySet().stream()
              .map(each -> row(each.getValue(), nameOf(each.getKey())))
              .toList();
      case PREFIXES ->
          largestPrefixes().stream()
              .map(each -> row(each.tally, (long) each.database, text(each.prefix)))
              .toList();
      case LARGEST ->
          largestKeys().stream()
              .map(
                  key ->
                      List.<Object>of(
                          (long) key.database, text(key.key), nameOf(key.type), key.bytes))
              .toList();
    };
  }

  private static List<Object> row(Tally tally, Object... labels) {
    return Stream.concat(
            Arrays.stream(labels), Stream.of(tally.keys, tally.expiringKeys, tally.bytes))
        .toList();
  }

  private static String text(byte[] name) {
    return new String(name, ISO_8859_1);
  }

  private static String nameOf(ValueType type) {
    return type.name().toLowerCase(Locale.ROOT);
  }

  private void add(int database, byte[] wholeKey, KeyInfo info, long bytes) {
    byte[] key = Arrays.copyOf(wholeKey, Math.min(wholeKey.length, MAX_NAME_BYTES));
    byDatabase.computeIfAbsent(database, unused -> new Tally()).add(info, bytes);
    byType.computeIfAbsent(info.type(), unused -> new Tally()).add(info, bytes);
    prefixOf(database, key).tally.add(info, bytes);
    keys.offer(new Key(database, key, info.type(), bytes));
  }

  private Prefix prefixOf(int database, byte[] key) {
    while (!openPrefixes.isEmpty() && !startsWith(key, openPrefixes.getFirst().prefix)) {
      prefixes.offer(openPrefixes.removeFirst());
    }
    int length = 0;
    for (int at = 0, found = 0; at < key.length && found < options.depth; at++) {
      if (key[at] == options.separator) {
        found++;
        length = at + 1;
      }
    }
    if (openPrefixes.isEmpty() || openPrefixes.getFirst().prefix.length != length) {
      openPrefixes.addFirst(new Prefix(database, Arrays.copyOf(key, length), new Tally()));
    }
    return openPrefixes.getFirst();
  }

  private static boolean startsWith(byte[] key, byte[] prefix) {
    int firstDifference = Arrays.mismatch(key, prefix);
    return firstDifference < 0 || firstDifference == prefix.length;
  }

  private static final class Largest<T> {
    private final int limit;
    private final Comparator<T> order;
    private final PriorityQueue<T> kept;

    Largest(int limit, ToLongFunction<T> size) {
      this.limit = limit;
      order = Comparator.comparingLong(size);
      kept = new PriorityQueue<>(order);
    }

    void offer(T item) {
      if (kept.size() < limit) {
        kept.add(item);
      } else if (limit > 0 && order.compare(item, kept.element()) > 0) {
        kept.remove();
        kept.add(item);
      }
    }

    List<T> inOrder() {
      return kept.stream().sorted(order.reversed()).toList();
    }
  }
}
