package nds.engine.internal.flush;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import nds.engine.StorageException;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.KeyCounts;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.PackedArrays;
import nds.engine.internal.rows.PrefixSort;
import nds.engine.internal.rows.RowStore;
import nds.engine.text.Words;
import nds.eviction.Row;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Some blind writes of one generation to one column family, and the heads that they replaced.
 *
 * <p>The owner thread fills a batch and then closes it. Any thread may then resolve it, and the
 * first result is kept. The directory entries of its keys cannot change until its generation is
 * committed, which resolves it first, so the result is the same whenever it is computed.
 */
final class BlindBatch {
  /**
   * Each write is a record of a number (8), a flag (1) and the key. Before the batch is resolved,
   * the number is the time of the write. Afterwards it is the origin that the row would have had,
   * and the flag says whether the replaced head was {@link Head#PLAIN_STRING}.
   */
  static final int KEY_AT = Long.BYTES + 1;

  private static final int KEYS_PER_READ = 256;

  /**
   * What the writes replaced.
   *
   * @param records in key order
   * @param replaced the totals of the replaced heads
   * @param expiredKeys how many of those had expired at the time of the write
   * @param deadValues the ids of the replaced values that had pages
   */
  record Resolution(
      PackedArrays records, KeyCounts replaced, long expiredKeys, List<Long> deadValues) {}

  final ColumnFamily family;
  private final RowStore store;
  private PackedArrays records = new PackedArrays();
  private volatile @Nullable Resolution resolution;

  BlindBatch(RowStore store, ColumnFamily family) {
    this.store = store;
    this.family = family;
  }

  static byte[] recordOf(byte[] key, long nowMillis) {
    return ByteBuffer.allocate(KEY_AT + key.length).putLong(nowMillis).put(KEY_AT, key).array();
  }

  static long originOf(byte[] resolved) {
    return RowKind.numberAt(resolved, 0);
  }

  static boolean replacedPlainString(byte[] resolved) {
    return resolved[Long.BYTES] != 0;
  }

  void add(byte[] record) {
    records.add(record);
  }

  /** Returns the resolution if there is one already, without waiting. */
  @Nullable Resolution resolutionIfDone() {
    return resolution;
  }

  /** Reads the directory in key order, so that neighbouring keys share the read of a block. */
  synchronized Resolution resolve() {
    Resolution known = resolution;
    if (known != null) {
      return known;
    }
    List<byte[]> sorted = new ArrayList<>(records);
    PrefixSort.sort(sorted, KEY_AT);
    PackedArrays resolved = new PackedArrays();
    KeyCounts replaced = KeyCounts.NONE;
    long expiredKeys = 0;
    List<Long> deadValues = new ArrayList<>();
    Iterator<byte @Nullable []> entries = Collections.emptyIterator();
    for (int i = 0; i < sorted.size(); i++) {
      if (!entries.hasNext()) {
        entries = readEntries(sorted.subList(i, Math.min(i + KEYS_PER_READ, sorted.size())));
      }
      byte[] record = sorted.get(i);
      byte[] entry = entries.next();
      Head old = entry == null ? null : Head.of(entry);
      if (old != null) {
        replaced = replaced.plus(old);
        expiredKeys += old.isExpiredAt(RowKind.numberAt(record, 0)) ? 1 : 0;
        if (old.isPaged()) {
          deadValues.add(old.valueId());
        }
      }
      ByteBuffer.wrap(record)
          .putLong(old == null ? Row.NEW : old.nextDueMillis())
          .put((byte) (old != null && old.isSameAs(Head.PLAIN_STRING) ? 1 : 0));
      resolved.add(record);
    }
    records = resolved;
    known = new Resolution(resolved, replaced, expiredKeys, deadValues);
    resolution = known;
    return known;
  }

  /** A cursor would seek in every level-0 file, where a MultiGet skips by key range and filter. */
  private Iterator<byte @Nullable []> readEntries(List<byte[]> some) {
    List<byte[]> diskKeys = new ArrayList<>(some.size());
    for (byte[] record : some) {
      byte[] diskKey = Arrays.copyOfRange(record, KEY_AT - 1, record.length);
      diskKey[0] = RowKind.DIRECTORY.prefix;
      diskKeys.add(diskKey);
    }
    store.counters.rowsRead.add(some.size());
    try {
      return store.freezer.getAll(family.id(), diskKeys).iterator();
    } catch (StorageException e) {
      List<byte @Nullable []> entries = new ArrayList<>();
      diskKeys.forEach(diskKey -> entries.add(readDespiteDamage(RowKind.withoutPrefix(diskKey))));
      return entries.iterator();
    }
  }

  /**
   * The write has been acknowledged, so damage must not keep it and all later ones from the disk.
   * The head starts with the same bytes as the entry. If both are lost, the key is taken to be new.
   */
  private byte @Nullable [] readDespiteDamage(byte[] key) {
    for (RowKind kind : List.of(RowKind.DIRECTORY, RowKind.HEAD)) {
      try {
        return store.freezer.get(family.id(), kind.diskKey(key));
      } catch (StorageException e) {
        if (!store.freezer.isDamage(e)) {
          throw e;
        }
      }
    }
    LoggerFactory.getLogger(BlindBatch.class)
        .error(
            "The key {} was set, and its earlier value is in a damaged file. It now counts as a new"
                + " key, so the number of keys may be too high",
            Words.quote(key));
    return null;
  }
}
