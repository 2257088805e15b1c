package nds.engine.internal.keyspace;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.BitSet;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.store.FreezerCursor;
import org.jspecify.annotations.Nullable;

/**
 * Picks a key on disk from a range that is too large to read, about uniformly.
 *
 * <p>Each walk goes down the tree of key prefixes, and takes a random branch at every fork. A key
 * that it meets stands for as many keys as the product of the forks' widths so far (Knuth's
 * estimate of the size of a tree), and is chosen in proportion to that weight. So a key with a rare
 * prefix, which many walks meet, is no more likely than one among millions with a common prefix.
 */
final class PrefixWalks {
  private static final int KEYS_PER_FORK = 16;
  private static final int MAX_ROWS = 2048;

  /** The walks end once their weights add up to this many times the keys of the range. */
  private static final int COVERAGE = 4;

  private final FreezerCursor disk;
  private int rows;
  private double totalWeight;
  private byte @Nullable [] chosen;

  private PrefixWalks(FreezerCursor disk) {
    this.disk = disk;
  }

  /** Runs on any thread. The key may have expired, or have been deleted since the last flush. */
  static Optional<byte[]> pick(
      RowStore store, ColumnFamily family, RowKind kind, KeyCensus.Range range) {
    byte[] from = kind.diskKey(range.fromKey());
    byte[] endKey = range.endKey();
    byte[] end = endKey == null ? kind.endKey() : kind.diskKey(endKey);
    try (FreezerCursor disk = store.freezer.cursor(family.id(), end)) {
      PrefixWalks walks = new PrefixWalks(disk);
      boolean forked = true;
      while (forked && walks.rows < MAX_ROWS && walks.totalWeight < COVERAGE * range.keys()) {
        forked = walks.walk(from, end);
      }
      store.counters.rowsRead.add(walks.rows);
      return Optional.ofNullable(walks.chosen).map(RowKind::withoutPrefix);
    }
  }

  /** Returns false if the walk met no fork, so that another would meet the same keys. */
  private boolean walk(byte[] from, byte[] end) {
    double weight = 1;
    for (byte[] first = offerFirstKeys(from, end, weight);
        first != null && rows < MAX_ROWS;
        first = offerFirstKeys(from, end, weight)) {
      disk.seekBefore(end);
      byte[] last = disk.key();
      int fork = Arrays.mismatch(first, last);
      from = first;
      if (fork >= 0 && fork < first.length) {
        byte[] branch = Arrays.copyOf(first, fork + 1);
        weight *= chooseBranch(branch, last[fork] & 0xff);
        from = max(first, branch);
        end = min(end, requireNonNull(RowKind.endOfPrefix(branch)));
      }
    }
    return weight > 1;
  }

  /** Offers the first few keys of a range, and returns the key after them, or null at its end. */
  private byte @Nullable [] offerFirstKeys(byte[] from, byte[] end, double weight) {
    int offered = 0;
    for (boolean more = disk.seek(from); more; more = disk.next()) {
      byte[] key = disk.key();
      rows++;
      if (Arrays.compareUnsigned(key, end) >= 0) {
        return null;
      }
      if (offered++ == KEYS_PER_FORK) {
        return key;
      }
      totalWeight += weight;
      if (ThreadLocalRandom.current().nextDouble() * totalWeight <= weight) {
        chosen = key;
      }
    }
    return null;
  }

  /**
   * Changes the last byte of the prefix, which is the lowest branch of a fork, to a random branch
   * that has keys. Returns an estimate of the number of branches.
   */
  private int chooseBranch(byte[] prefix, int highest) {
    int fork = prefix.length - 1;
    BitSet possible = new BitSet();
    possible.set(prefix[fork] & 0xff, highest + 1);
    while (true) {
      int skipped = ThreadLocalRandom.current().nextInt(possible.cardinality());
      int tried = possible.stream().skip(skipped).findFirst().orElseThrow();
      prefix[fork] = (byte) tried;
      disk.seek(prefix);
      rows++;
      int found = disk.key()[fork] & 0xff;
      if (found == tried) {
        return possible.cardinality();
      }
      possible.clear(tried, found);
    }
  }

  private static byte[] min(byte[] one, byte[] other) {
    return Arrays.compareUnsigned(one, other) < 0 ? one : other;
  }

  private static byte[] max(byte[] one, byte[] other) {
    return Arrays.compareUnsigned(one, other) > 0 ? one : other;
  }
}
