package nds.engine.internal.store.rocks;

import java.nio.file.Path;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.rocksdb.Options;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDBException;
import org.rocksdb.SstFileReader;
import org.rocksdb.SstFileReaderIterator;

/** Reads one table file by itself, and steps over its damaged blocks. It shows no deletions. */
final class TableReader implements AutoCloseable {
  /** The search for the end of a damaged block looks at this many bytes of a key. */
  private static final int MAX_PROBE_BYTES = 256;

  private static final int BYTE_VALUES = 256;

  private final SstFileReader reader;
  private final ReadOptions reads = new ReadOptions().setFillCache(false);
  private final @Nullable SstFileReaderIterator rows;
  private final Runnable onDamage;

  /** A file that does not open has no rows. */
  TableReader(Path file, Options options, Runnable onDamage) {
    this.onDamage = onDamage;
    reader = new SstFileReader(options);
    SstFileReaderIterator opened = null;
    try {
      reader.open(file.toString());
      opened = reader.newIterator(reads);
    } catch (RocksDBException e) {
      onDamage.run();
    }
    rows = opened;
  }

  /** Returns the key's value, or null if the file has none that can be read. */
  byte @Nullable [] get(byte[] key) {
    boolean isFound =
        rows != null && canSeek(rows, key) && rows.isValid() && Arrays.equals(rows.key(), key);
    return isFound && rows != null ? rows.value() : null;
  }

  /** Returns the first readable key at or after the given one, or null. */
  byte @Nullable [] seek(byte[] key) {
    if (rows == null) {
      return null;
    }
    rows.seek(key);
    return keyAfterMove(rows, key);
  }

  /** Returns the readable key that follows the last one returned, or null. */
  byte @Nullable [] next(byte[] last) {
    if (rows == null) {
      return null;
    }
    rows.next();
    return keyAfterMove(rows, last);
  }

  @Override
  public void close() {
    try (reader;
        reads;
        rows) {}
  }

  private byte @Nullable [] keyAfterMove(SstFileReaderIterator moved, byte[] from) {
    if (!moved.isValid() && hasFailed(moved)) {
      onDamage.run();
      seekPastDamage(moved, from);
    }
    return moved.isValid() ? moved.key() : null;
  }

  /**
   * Moves to the first block after a damaged one. RocksJava does not show the index, so this probes
   * it: with ever shorter prefixes of the key until a seek works, and then back towards the damage.
   */
  private static void seekPastDamage(SstFileReaderIterator rows, byte[] from) {
    byte[] good = null;
    for (int at = Math.min(from.length, MAX_PROBE_BYTES); good == null && at >= 0; at--) {
      int lowest = at < from.length ? Byte.toUnsignedInt(from[at]) + 1 : 0;
      good = firstThatWorks(rows, Arrays.copyOf(from, at), lowest);
    }
    while (good != null && good.length < MAX_PROBE_BYTES && good[good.length - 1] != 0) {
      byte[] bad = good.clone();
      bad[bad.length - 1]--;
      byte[] closer = Arrays.compareUnsigned(bad, from) > 0 ? firstThatWorks(rows, bad, 0) : null;
      if (closer == null) {
        break;
      }
      good = closer;
    }
    if (good != null) {
      rows.seek(good);
    }
  }

  /** Returns the prefix and the lowest further byte with which a seek works, or null. */
  private static byte @Nullable [] firstThatWorks(
      SstFileReaderIterator rows, byte[] prefix, int lowest) {
    byte[] probe = Arrays.copyOf(prefix, prefix.length + 1);
    for (int last = lowest; last < BYTE_VALUES; last++) {
      probe[prefix.length] = (byte) last;
      if (canSeek(rows, probe)) {
        return probe;
      }
    }
    return null;
  }

  private static boolean canSeek(SstFileReaderIterator rows, byte[] key) {
    rows.seek(key);
    return rows.isValid() || !hasFailed(rows);
  }

  private static boolean hasFailed(SstFileReaderIterator rows) {
    try {
      rows.status();
      return false;
    } catch (RocksDBException e) {
      return true;
    }
  }
}
