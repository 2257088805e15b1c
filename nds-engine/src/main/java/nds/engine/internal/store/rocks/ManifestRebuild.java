package nds.engine.internal.store.rocks;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import nds.engine.internal.store.recovery.RocksManifest;
import nds.engine.internal.store.recovery.RocksManifest.Table;
import nds.engine.io.DurableFiles;
import org.rocksdb.Options;
import org.rocksdb.RocksDBException;
import org.rocksdb.SstFileReader;
import org.rocksdb.TableProperties;

/**
 * Gives a copy of a freezer a new manifest, from the intact records of the old one and from the
 * table files themselves. The order of the files that no record names is a guess.
 */
final class ManifestRebuild {
  private static final String MANIFESTS = "MANIFEST-(\\d+)";
  private static final Pattern FAMILY_IN_OPTIONS =
      Pattern.compile("\\[CFOptions \"(data-(\\d+))\"");

  /** The column family that an ingested file states, since it was written outside RocksDB. */
  private static final int UNKNOWN_FAMILY = Integer.MAX_VALUE;

  /** A key is followed by a sequence number and a type, little-endian. Type 1 is a value. */
  private static final byte[] BELOW_ALL_KEYS = {0, 1, 0, 0, 0, 0, 0, 0, 0};

  private static final byte[] ABOVE_ALL_KEYS = {(byte) 0xff, 1, 0, 0, 0, 0, 0, 0, 0};

  private final Path freezer;
  private final Consumer<String> faults;
  private final RocksManifest manifest = new RocksManifest();

  private final List<Table> tables = new ArrayList<>();

  /** Reads what is left. {@code faults} hears of each table file that is left out. */
  ManifestRebuild(Path freezer, Consumer<String> faults) throws IOException {
    this.freezer = freezer;
    this.faults = faults;
    SortedSet<Long> manifests = numbersOf(freezer, MANIFESTS);
    if (!manifests.isEmpty()) {
      manifest.read(freezer.resolve("MANIFEST-%06d".formatted(manifests.last())));
    }
    for (long number : numbersOf(freezer, "(\\d+)\\.sst")) {
      if (manifest.tables.containsKey(number)) {
        tables.add(manifest.tables.get(number));
      } else if (!manifest.deletedTables.contains(number)) {
        addUnlisted(number);
      }
    }
    addFamiliesOfOptionsFile();
    tables.sort(Comparator.comparingInt(Table::level).reversed().thenComparingLong(Table::number));
  }

  /** Points CURRENT at the only manifest, if it names none. */
  static void repairCurrent(Path freezer, Consumer<String> faults) throws IOException {
    Path current = freezer.resolve("CURRENT");
    SortedSet<Long> manifests = numbersOf(freezer, MANIFESTS);
    if (manifests.size() == 1) {
      String line = "MANIFEST-%06d\n".formatted(manifests.first());
      if (!Files.exists(current) || !Files.readString(current, ISO_8859_1).equals(line)) {
        faults.accept(current + " is missing or damaged");
        Files.writeString(current, line);
      }
    }
  }

  /** Writes a manifest of the table files whose column family is known. */
  void write() throws IOException {
    manifest.write(freezer, tables.stream().filter(this::hasFamily).toList());
  }

  /**
   * Writes the manifest again, with the ingested files that no record names. They can be placed
   * only if there is just one database.
   *
   * @param databases the freezer's ids of the column families of the numbered databases
   */
  void placeIngestedFiles(List<Integer> databases) throws IOException {
    manifest.families.forEach(
        (id, name) -> {
          if (databases.size() == 1 && name.equals("data-" + databases.get(0))) {
            tables.replaceAll(
                table -> table.family() == UNKNOWN_FAMILY ? table.inFamily(id) : table);
          }
        });
    for (Table table : tables) {
      if (!hasFamily(table)) {
        Path file = freezer.resolve(RocksManifest.fileName(table.number()));
        faults.accept(file + " is left out, because only the manifest knew its database");
      }
    }
    write();
  }

  private boolean hasFamily(Table table) {
    return manifest.families.containsKey(table.family());
  }

  /** The output of a compaction is taken to be in level 1, and any other file in level 0. */
  private void addUnlisted(long number) {
    Path file = freezer.resolve(RocksManifest.fileName(number));
    try (Options options = new Options();
        SstFileReader reader = new SstFileReader(options)) {
      reader.open(file.toString());
      TableProperties properties = reader.getTableProperties();
      int family = (int) properties.getColumnFamilyId();
      boolean isIngested = family == UNKNOWN_FAMILY;
      if (!isIngested) {
        manifest.families.putIfAbsent(
            family, new String(properties.getColumnFamilyName(), ISO_8859_1));
      }
      int level = isIngested || properties.getOldestKeyTime() != 0 ? 0 : 1;
      tables.add(new Table(number, family, level, BELOW_ALL_KEYS, ABOVE_ALL_KEYS));
    } catch (RocksDBException e) {
      faults.accept(file + " is damaged");
    }
  }

  /** The file has names without ids. RocksDB's ids usually run in step with the freezer's. */
  private void addFamiliesOfOptionsFile() throws IOException {
    SortedSet<Long> files = numbersOf(freezer, "OPTIONS-(\\d+)");
    if (!files.isEmpty()) {
      Path newest = freezer.resolve("OPTIONS-%06d".formatted(files.last()));
      for (Matcher family = FAMILY_IN_OPTIONS.matcher(Files.readString(newest, ISO_8859_1));
          family.find(); ) {
        if (!manifest.families.containsValue(family.group(1))) {
          manifest.families.putIfAbsent(Integer.valueOf(family.group(2)), family.group(1));
        }
      }
    }
  }

  private static SortedSet<Long> numbersOf(Path freezer, String fileNames) throws IOException {
    SortedSet<Long> numbers = new TreeSet<>();
    Pattern pattern = Pattern.compile(fileNames);
    for (Path file : DurableFiles.list(freezer)) {
      Matcher name = pattern.matcher(String.valueOf(file.getFileName()));
      if (name.matches() && Files.exists(file)) {
        numbers.add(Long.valueOf(name.group(1)));
      }
    }
    return numbers;
  }
}
