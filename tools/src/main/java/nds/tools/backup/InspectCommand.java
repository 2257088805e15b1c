package nds.tools.backup;

import com.google.gson.GsonBuilder;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import nds.engine.ValueType;
import nds.engine.text.Words;
import nds.snapshot.Inventory;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code ./nds inspect}. */
@Command(
    name = "inspect",
    description = {
      "Show what a snapshot or a stopped data directory holds.",
      "Counts keys and bytes, before compression, by database, type and prefix."
    })
public final class InspectCommand extends Tool implements Runnable {
  private static final int MAX_TOP = 10_000;

  @Parameters(paramLabel = "PATH", description = "A snapshot, one backup, or a data directory.")
  Path path = Path.of("");

  @Option(names = "--json", description = "Print JSON.")
  boolean json;

  @Option(
      names = "--top",
      paramLabel = "N",
      description = "List so many prefixes and keys. Default: 20.")
  int top = 20;

  @Option(
      names = "--separator",
      paramLabel = "CHAR",
      description = "What ends a prefix. Default: ':'.")
  char separator = ':';

  @Option(
      names = "--depth",
      paramLabel = "N",
      description = "The most separators in a prefix. Default: 1.")
  int depth = 1;

  /** One table, or one array of objects. */
  private record Section(String name, List<String> columns, List<Object[]> rows) {
    Section(String name, String... columns) {
      this(name, List.of(columns), new ArrayList<>());
    }

    void add(Object... cells) {
      rows.add(cells);
    }

    void addTally(Inventory.Tally tally, Object... labels) {
      Stream<Long> sums = Stream.of(tally.keys(), tally.expiringKeys(), tally.bytes());
      rows.add(Stream.concat(Arrays.stream(labels), sums).toArray());
    }

    String asTable() {
      Table table = new Table(columns.toArray());
      rows.forEach(table::add);
      return table.toString();
    }

    List<Map<String, Object>> asObjects() {
      List<Map<String, Object>> objects = new ArrayList<>();
      for (Object[] row : rows) {
        Map<String, Object> object = new LinkedHashMap<>();
        columns.forEach(column -> object.put(column, row[object.size()]));
        objects.add(object);
      }
      return objects;
    }
  }

  @Override
  public void run() {
    requireUsage(top >= 0 && top <= MAX_TOP, "--top must be from 0 to " + MAX_TOP);
    requireUsage(depth >= 1, "--depth must be at least 1");
    requireUsage(separator < 128, "--separator must be an ASCII character");
    Inventory.Options options = new Inventory.Options((byte) separator, depth, top);
    Inventory inventory = withProgress(progress -> Inventory.of(path, options, progress));
    Inventory.Tally total = inventory.total();
    if (json) {
      Map<String, Object> all = new LinkedHashMap<>();
      all.put("keys", total.keys());
      all.put("expiring", total.expiringKeys());
      all.put("bytes", total.bytes());
      sectionsOf(inventory).forEach(section -> all.put(section.name, section.asObjects()));
      print(new GsonBuilder().setPrettyPrinting().disableHtmlEscaping().create().toJson(all));
    } else {
      print(count(total.keys(), "key") + ", " + count(total.bytes(), "byte"));
      sectionsOf(inventory).forEach(section -> print("\n" + section.asTable()));
    }
  }

  private List<Section> sectionsOf(Inventory inventory) {
    Section databases = new Section("databases", "database", "keys", "expiring", "bytes");
    inventory.byDatabase().forEach((database, tally) -> databases.addTally(tally, database));
    Section types = new Section("types", "type", "keys", "expiring", "bytes");
    inventory.byType().forEach((type, tally) -> types.addTally(tally, nameOf(type)));
    Section prefixes = new Section("prefixes", "database", "prefix", "keys", "expiring", "bytes");
    for (Inventory.Prefix prefix : inventory.largestPrefixes()) {
      prefixes.addTally(prefix.tally(), prefix.database(), shown(prefix.prefix()));
    }
    Section keys = new Section("largest", "database", "key", "type", "bytes");
    for (Inventory.Key key : inventory.largestKeys()) {
      keys.add(key.database(), shown(key.key()), nameOf(key.type()), key.bytes());
    }
    return List.of(databases, types, prefixes, keys);
  }

  private String shown(byte[] name) {
    return json ? Words.escape(name) : Words.quote(name);
  }

  private static String nameOf(ValueType type) {
    return type.name().toLowerCase(Locale.ROOT);
  }
}
