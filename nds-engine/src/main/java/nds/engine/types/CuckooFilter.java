package nds.engine.types;

import static nds.engine.types.CuckooHeader.alternate;
import static nds.engine.types.CuckooHeader.fingerprintOf;
import static nds.engine.types.CuckooHeader.hashOf;

import java.util.LinkedHashMap;
import java.util.Map;
import nds.engine.Database;
import nds.engine.ValueType;
import nds.engine.internal.value.PagedValue;

/**
 * A cuckoo filter, which can also count and delete items. A slot is one byte, and holds an item's
 * fingerprint in either of two buckets of any table. Every choice of a slot is the one that Redis
 * makes, because the same commands must leave the same bytes on a replica.
 */
public final class CuckooFilter extends FilterValue {
  private static final int EMPTY = 0;
  private static final long NOWHERE = -1;

  /** A deletion compacts the filter once the deletions exceed this share of the items. */
  private static final double COMPACTION_SHARE = 0.1;

  private CuckooFilter(PagedValue value) {
    super(value);
  }

  public static CuckooFilter at(Database database, byte[] key) {
    return new CuckooFilter(PagedValue.open(database, key, ValueType.CUCKOO_FILTER));
  }

  public static CuckooFilter draft(Database database) {
    return new CuckooFilter(PagedValue.draft(database, ValueType.CUCKOO_FILTER));
  }

  public CuckooHeader header() {
    return CuckooHeader.decode(storedHeader());
  }

  /** Creates the filter, or describes its bytes anew. */
  public void setHeader(CuckooHeader header) {
    value.requireEngineOpen();
    if (!header.isValid()) {
      throw new IllegalArgumentException("not a valid cuckoo filter: " + header);
    }
    value.setExtra(header.encode());
  }

  @Override
  public boolean mightContain(byte[] item) {
    CuckooHeader header = header();
    long hash = hashOf(item);
    return findFromLast(header, hash, fingerprintOf(hash)) != NOWHERE;
  }

  /** Counts the slots that may be the item's, which are at least as many as it has copies. */
  public long count(byte[] item) {
    CuckooHeader header = header();
    long hash = hashOf(item);
    int fingerprint = fingerprintOf(hash);
    long count = 0;
    for (int table = 0; table < header.tables(); table++) {
      count += countIn(header, header.bucketAt(table, hash), fingerprint);
      count += countIn(header, header.bucketAt(table, alternate(hash, fingerprint)), fingerprint);
    }
    return count;
  }

  /** Adds a copy of the item, even if it has one already. */
  public Outcome add(byte[] item) {
    CuckooHeader header = header();
    long hash = hashOf(item);
    int tables = header.tables();
    long slot = findFromLast(header, hash, EMPTY);
    if (slot != NOWHERE) {
      bytes.set(slot, fingerprintOf(hash));
    } else if (!tryToDisplace(header, hash)) {
      if (header.expansion() == 0) {
        return Outcome.FULL;
      }
      if (!header.with(0, 0, tables + 1).isValid()) {
        return Outcome.CANNOT_GROW;
      }
      bytes.set(header.bucketAt(tables++, hash), fingerprintOf(hash));
    }
    value.setExtra(header.with(header.items() + 1, header.deletions(), tables).encode());
    return Outcome.ADDED;
  }

  public Outcome addIfAbsent(byte[] item) {
    return mightContain(item) ? Outcome.PRESENT : add(item);
  }

  /** Deletes one copy of an item, and returns whether there was any. It may compact the filter. */
  public boolean remove(byte[] item) {
    CuckooHeader header = header();
    long hash = hashOf(item);
    long slot = findFromLast(header, hash, fingerprintOf(hash));
    if (slot == NOWHERE) {
      return false;
    }
    header = header.with(header.items() - 1, header.deletions() + 1, header.tables());
    boolean compacts =
        header.tables() > 1 && header.deletions() > header.items() * COMPACTION_SHARE;
    value.expectChanges(compacts ? tree().size() : 1);
    bytes.set(slot, EMPTY);
    value.setExtra((compacts ? compacted(header, false) : header).encode());
    return true;
  }

  /** Moves fingerprints into earlier tables where those have room, and drops empty last tables. */
  public void compact() {
    CuckooHeader header = header();
    value.expectChanges(tree().size());
    value.setExtra(compacted(header, true).encode());
  }

  @Override
  public void expectAdditions(int count) {
    value.requireEngineOpen();
    value.expectChanges(2L * count);
  }

  @Override
  FilterHeader shape() {
    return header();
  }

  /** Returns the first of an item's slots that has this content, in the last table with any. */
  private long findFromLast(CuckooHeader header, long hash, int content) {
    long slot = NOWHERE;
    for (int table = header.tables() - 1; table >= 0 && slot == NOWHERE; table--) {
      slot = findInTable(header, table, hash, fingerprintOf(hash), content);
    }
    return slot;
  }

  private long findInTable(
      CuckooHeader header, int table, long hash, int fingerprint, int content) {
    long slot = findIn(header, header.bucketAt(table, hash), content);
    return slot != NOWHERE
        ? slot
        : findIn(header, header.bucketAt(table, alternate(hash, fingerprint)), content);
  }

  private long findIn(CuckooHeader header, long bucket, int content) {
    for (long slot = bucket; slot < bucket + header.bucketSize(); slot++) {
      if (bytes.get(slot) == content) {
        return slot;
      }
    }
    return NOWHERE;
  }

  private int countIn(CuckooHeader header, long bucket, int fingerprint) {
    int count = 0;
    for (long slot = bucket; slot < bucket + header.bucketSize(); slot++) {
      count += bytes.get(slot) == fingerprint ? 1 : 0;
    }
    return count;
  }

  /**
   * Makes room in the last table by a chain of moves, each of a fingerprint to its other bucket.
   * The moves are only noted until one ends in an empty slot, so a failure writes nothing.
   */
  private boolean tryToDisplace(CuckooHeader header, long itemHash) {
    int table = header.tables() - 1;
    Map<Long, Integer> moves = new LinkedHashMap<>();
    int homeless = fingerprintOf(itemHash);
    long hash = itemHash;
    for (int i = 0; i < header.maxIterations() && header.allowsMoves(table); i++) {
      long taken = header.bucketAt(table, hash) + i % header.bucketSize();
      Integer movedBefore = moves.put(taken, homeless);
      homeless = movedBefore != null ? movedBefore : bytes.get(taken);
      hash = alternate(hash, homeless);
      long free = findIn(header, header.bucketAt(table, hash), EMPTY);
      if (free != NOWHERE) {
        moves.put(free, homeless);
        moves.forEach(bytes::set);
        return true;
      }
    }
    return false;
  }

  /**
   * @param isThorough whether to go on with earlier tables after one could not be emptied
   */
  private CuckooHeader compacted(CuckooHeader header, boolean isThorough) {
    int kept = header.tables();
    for (int table = kept - 1; table > 0 && (isThorough || table == kept - 1); table--) {
      if (header.allowsMoves(table) && tryToEmpty(header, table) && table == kept - 1) {
        kept--;
      }
    }
    return header.with(header.items(), 0, kept);
  }

  /** Moves all that it can out of a table, and returns whether that was everything. */
  private boolean tryToEmpty(CuckooHeader header, int table) {
    long start = header.startOf(table);
    long end = header.startOf(table + 1);
    boolean isEmpty = true;
    for (long from = bytes.nextStored(start), to; from < end; from = bytes.nextStored(to)) {
      to = Math.min(end, from - from % SparseBytes.CHUNK_BYTES + SparseBytes.CHUNK_BYTES);
      byte[] slots = new byte[(int) (to - from)];
      for (int i = 0; i < slots.length; i++) {
        slots[i] = (byte) bytes.get(from + i);
      }
      for (int i = 0; i < slots.length; i++) {
        long bucket = (from + i - start) / header.bucketSize();
        if (slots[i] != EMPTY && tryToPlaceBefore(header, table, bucket, slots[i] & 0xff)) {
          slots[i] = EMPTY;
        }
        isEmpty &= slots[i] == EMPTY;
      }
      bytes.write(from, slots, 0, slots.length);
    }
    return isEmpty;
  }

  /** A bucket's number has all the bits of the hash that a smaller table uses. */
  private boolean tryToPlaceBefore(CuckooHeader header, int table, long bucket, int fingerprint) {
    for (int earlier = 0; earlier < table; earlier++) {
      long free = findInTable(header, earlier, bucket, fingerprint, EMPTY);
      if (free != NOWHERE) {
        bytes.set(free, fingerprint);
        return true;
      }
    }
    return false;
  }
}
