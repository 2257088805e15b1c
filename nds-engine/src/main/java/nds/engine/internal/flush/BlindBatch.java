package nds.engine.internal.flush;

import java.util.ArrayList;
import java.util.List;
import nds.engine.StorageException;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.KeyCounts;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.rows.ColumnFamily;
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
  private static final int KEYS_PER_READ = 256;

  /**
   * What the writes replaced.
   *
   * @param records in key order, and valid until the batch's generation has been flushed
   * @param replaced the totals of the replaced heads
   * @param expiredKeys how many of those had expired at the time of the write
   * @param deadValues the ids of the replaced values that had pages
   */
  record Resolution(
      BlindRecords records,
      int writes,
      KeyCounts replaced,
      long expiredKeys,
      List<Long> deadValues) {}

  final ColumnFamily family;
  private final RowStore store;
  private final BlindRecords records;
  private volatile @Nullable Resolution resolution;

  // The progress of resolve, which goes on from here after a failed read.
  private int resolvedWrites;
  private KeyCounts replaced = KeyCounts.NONE;
  private long expiredKeys;
  private final List<Long> deadValues = new ArrayList<>();

  /** The records must be empty. */
  BlindBatch(RowStore store, ColumnFamily family, BlindRecords records) {
    this.store = store;
    this.family = family;
    this.records = records;
  }

  void add(byte[] key, long nowMillis) {
    records.add(key, nowMillis);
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
    if (resolvedWrites == 0) {
      records.sortByKey();
    }
    while (resolvedWrites < records.size()) {
      int end = Math.min(resolvedWrites + KEYS_PER_READ, records.size());
      for (byte[] entry : readEntries(resolvedWrites, end)) {
        resolveNext(entry == null ? null : Head.of(entry));
      }
    }
    known = new Resolution(records, resolvedWrites, replaced, expiredKeys, deadValues);
    resolution = known;
    return known;
  }

  private void resolveNext(@Nullable Head old) {
    if (old == null) {
      records.resolve(resolvedWrites++, Row.NEW, /* replacedPlainString= */ false);
      return;
    }
    if (old.isPaged()) {
      deadValues.add(old.valueId());
    }
    replaced = replaced.plus(old);
    expiredKeys += old.isExpiredAt(records.writtenAtMillis(resolvedWrites)) ? 1 : 0;
    records.resolve(resolvedWrites++, old.nextDueMillis(), old.isSameAs(Head.PLAIN_STRING));
  }

  /** A cursor would seek in every level-0 file, where a MultiGet skips by key range and filter. */
  private List<byte @Nullable []> readEntries(int from, int to) {
    List<byte[]> diskKeys = new ArrayList<>(to - from);
    for (int i = from; i < to; i++) {
      diskKeys.add(records.entryKey(i));
    }
    store.counters.rowsRead.add(diskKeys.size());
    try {
      return store.freezer.getAll(family.id(), diskKeys);
    } catch (StorageException e) {
      List<byte @Nullable []> entries = new ArrayList<>();
      diskKeys.forEach(diskKey -> entries.add(readDespiteDamage(RowKind.withoutPrefix(diskKey))));
      return entries;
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
