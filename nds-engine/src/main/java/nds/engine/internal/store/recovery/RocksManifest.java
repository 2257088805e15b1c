package nds.engine.internal.store.recovery;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import nds.engine.StorageException;
import nds.engine.internal.btree.Varints;

/**
 * What the intact records of a damaged RocksDB manifest say, and the writing of a new manifest.
 * RocksJava offers no repair. Each record is a version edit: a series of tags with their fields.
 */
public final class RocksManifest {
  private static final int COMPARATOR = 1;
  private static final int LOG_NUMBER = 2;
  private static final int NEXT_FILE_NUMBER = 3;
  private static final int LAST_SEQUENCE = 4;
  private static final int COMPACTION_CURSOR = 5;
  private static final int DELETED_FILE = 6;
  private static final int PREVIOUS_LOG_NUMBER = 9;
  private static final int MIN_LOG_NUMBER = 10;
  private static final int NEW_FILE = 103;
  private static final int FAMILY = 200;
  private static final int FAMILY_ADDED = 201;
  private static final int FAMILY_DROPPED = 202;
  private static final int MAX_FAMILY = 203;
  private static final int ATOMIC_GROUP = 300;

  /** A tag with this bit is followed by a length and that many bytes. */
  private static final int OPTIONAL = 1 << 13;

  // The tags inside NEW_FILE.
  private static final int END_OF_FILE = 1;
  private static final int EPOCH = 13;

  /** Above every file number and sequence number that a freezer reaches. */
  private static final long UNREACHED = 1L << 50;

  /**
   * A table file.
   *
   * @param family RocksDB's own id of its column family
   * @param smallest its first key, followed by 8 bytes of sequence number and type
   */
  public record Table(long number, int family, int level, byte[] smallest, byte[] largest) {
    public Table inFamily(int newFamily) {
      return new Table(number, newFamily, level, smallest, largest);
    }
  }

  /** The names of the column families, by RocksDB's ids. */
  public final Map<Integer, String> families = new TreeMap<>(Map.of(0, "default"));

  public final Map<Long, Table> tables = new HashMap<>();

  /** The table files that a record has removed. */
  public final Set<Long> deletedTables = new HashSet<>();

  /** The oldest write-ahead log that each column family needs. */
  private final Map<Integer, Long> logNumbers = new HashMap<>();

  /** Applies the intact records of a manifest. */
  public void read(Path manifest) throws IOException {
    for (byte[] record : LogRecords.readIntact(manifest)) {
      apply(ByteBuffer.wrap(record));
    }
  }

  /**
   * Makes a new manifest the current one. It has every table in level 0, where a look-up takes the
   * first version that it meets, whatever the sequence numbers are.
   */
  public void write(Path freezer, List<Table> oldestFirst) throws IOException {
    List<byte[]> records = new ArrayList<>();
    families.forEach(
        (id, name) -> {
          if (id != 0) {
            records.add(new Edit().numbers(FAMILY, id, FAMILY_ADDED).text(name).toByteArray());
          }
          long log = logNumbers.getOrDefault(id, 0L);
          records.add(new Edit().numbers(FAMILY, id, LOG_NUMBER, log).toByteArray());
        });
    long epoch = 0;
    for (Table table : oldestFirst) {
      epoch++;
      long bytes = Files.size(freezer.resolve(fileName(table.number)));
      records.add(
          new Edit()
              .numbers(FAMILY, table.family, NEW_FILE, 0, table.number, bytes)
              .bytes(table.smallest)
              .bytes(table.largest)
              .numbers(epoch, epoch, EPOCH)
              .bytes(new Edit().numbers(epoch).toByteArray())
              .numbers(END_OF_FILE)
              .toByteArray());
    }
    records.add(
        new Edit().numbers(NEXT_FILE_NUMBER, UNREACHED, LAST_SEQUENCE, UNREACHED).toByteArray());
    String name = "MANIFEST-" + (UNREACHED - 1);
    LogRecords.write(freezer.resolve(name), records);
    Files.writeString(freezer.resolve("CURRENT"), name + "\n");
    SyncedSizes.forget(freezer);
  }

  public static String fileName(long tableNumber) {
    return "%06d.sst".formatted(tableNumber);
  }

  /** An edit names its column family after its files, so its changes wait for the end. */
  private void apply(ByteBuffer edit) {
    int family = 0;
    long logNumber = 0;
    List<Table> added = new ArrayList<>();
    while (edit.hasRemaining()) {
      int tag = (int) Varints.read(edit);
      switch (tag) {
        case FAMILY -> family = (int) Varints.read(edit);
        case FAMILY_ADDED -> families.put(family, new String(bytes(edit), US_ASCII));
        case FAMILY_DROPPED -> drop(family);
        case LOG_NUMBER -> logNumber = Varints.read(edit);
        case NEW_FILE -> added.add(readTable(edit));
        case DELETED_FILE -> {
          Varints.read(edit);
          delete(Varints.read(edit));
        }
        default -> skip(tag, edit);
      }
    }
    logNumbers.merge(family, logNumber, Math::max);
    for (Table table : added) {
      deletedTables.remove(table.number);
      tables.put(table.number, table.inFamily(family));
    }
  }

  private void drop(int family) {
    families.remove(family);
    for (Table table : List.copyOf(tables.values())) {
      if (table.family == family) {
        delete(table.number);
      }
    }
  }

  private void delete(long table) {
    tables.remove(table);
    deletedTables.add(table);
  }

  private static Table readTable(ByteBuffer edit) {
    int level = (int) Varints.read(edit);
    long number = Varints.read(edit);
    Varints.read(edit); // Its size.
    Table table = new Table(number, 0, level, bytes(edit), bytes(edit));
    Varints.read(edit); // Its range of sequence numbers.
    Varints.read(edit);
    while (Varints.read(edit) != END_OF_FILE) {
      bytes(edit);
    }
    return table;
  }

  private static void skip(int tag, ByteBuffer edit) {
    switch (tag) {
      case NEXT_FILE_NUMBER,
          LAST_SEQUENCE,
          PREVIOUS_LOG_NUMBER,
          MIN_LOG_NUMBER,
          MAX_FAMILY,
          ATOMIC_GROUP ->
          Varints.read(edit);
      case COMPACTION_CURSOR -> {
        Varints.read(edit);
        bytes(edit);
      }
      default -> {
        if (tag != COMPARATOR && (tag & OPTIONAL) == 0) {
          throw new StorageException("RocksDB's manifest has the unknown tag " + tag);
        }
        bytes(edit);
      }
    }
  }

  private static byte[] bytes(ByteBuffer edit) {
    byte[] bytes = new byte[(int) Varints.read(edit)];
    edit.get(bytes);
    return bytes;
  }

  /** A version edit that is being written. */
  private static final class Edit extends ByteArrayOutputStream {
    Edit numbers(long... numbers) {
      for (long number : numbers) {
        for (; number >= 0x80; number >>>= 7) {
          write((int) number | 0x80);
        }
        write((int) number);
      }
      return this;
    }

    Edit bytes(byte[] bytes) {
      numbers(bytes.length).writeBytes(bytes);
      return this;
    }

    Edit text(String text) {
      return bytes(text.getBytes(US_ASCII));
    }
  }
}
