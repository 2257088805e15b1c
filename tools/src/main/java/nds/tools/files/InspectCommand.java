package nds.tools.files;

import com.google.gson.GsonBuilder;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import nds.engine.ValueType;
import nds.engine.text.Words;
import nds.snapshot.Inventory;
import nds.tools.console.Table;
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
public final class InspectCommand extends FileCommand {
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

  @Override
  void run() {
    requireUsage(top >= 0 && top <= MAX_TOP, "--top must be from 0 to " + MAX_TOP);
    requireUsage(depth >= 1, "--depth must be at least 1");
    requireUsage(separator < 128, "--separator must be an ASCII character");
    Inventory.Options options = new Inventory.Options((byte) separator, depth, top);
    Inventory inventory = Inventory.of(path, options, progress);
    Inventory.Tally total = inventory.total();
    if (json) {
      Map<String, Object> all = new LinkedHashMap<>();
      all.put("keys", total.keys());
      all.put("expiring", total.expiringKeys());
      all.put("bytes", total.bytes());
      tablesOf(inventory).forEach((name, table) -> all.put(name, table.asObjects()));
      print(new GsonBuilder().setPrettyPrinting().disableHtmlEscaping().create().toJson(all));
    } else {
      print(count(total.keys(), "key") + ", " + count(total.bytes(), "byte"));
      tablesOf(inventory).values().forEach(table -> print("\n" + table));
    }
  }

  /** Returns the tables in order, each under its name in JSON. */
  private Map<String, Table> tablesOf(Inventory inventory) {
    Table databases = new Table("database", "keys", "expiring", "bytes");
    inventory.byDatabase().forEach((database, tally) -> databases.add(row(tally, database)));
    Table types = new Table("type", "keys", "expiring", "bytes");
    inventory.byType().forEach((type, tally) -> types.add(row(tally, nameOf(type))));
    Table prefixes = new Table("database", "prefix", "keys", "expiring", "bytes");
    for (Inventory.Prefix prefix : inventory.largestPrefixes()) {
      prefixes.add(row(prefix.tally(), prefix.database(), shown(prefix.prefix())));
    }
    Table keys = new Table("database", "key", "type", "bytes");
    for (Inventory.Key key : inventory.largestKeys()) {
      keys.add(key.database(), shown(key.key()), nameOf(key.type()), key.bytes());
    }
    Map<String, Table> tables = new LinkedHashMap<>();
    tables.put("databases", databases);
    tables.put("types", types);
    tables.put("prefixes", prefixes);
    tables.put("largest", keys);
    return tables;
  }

  private static Object[] row(Inventory.Tally tally, Object... labels) {
    Stream<Long> sums = Stream.of(tally.keys(), tally.expiringKeys(), tally.bytes());
    return Stream.concat(Arrays.stream(labels), sums).toArray();
  }

  private String shown(byte[] name) {
    return json ? Words.escape(name) : Words.quote(name);
  }

  private static String nameOf(ValueType type) {
    return type.name().toLowerCase(Locale.ROOT);
  }
}
