package nds.engine.types;

import static nds.engine.types.ListValue.End.LEFT;
import static nds.engine.types.ListValue.End.RIGHT;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.function.Consumer;
import nds.engine.Database;
import nds.engine.internal.rows.PrefixSort;
import nds.engine.internal.txn.Slices;
import nds.engine.internal.value.LocalDatabase;

/**
 * A stable sort of any number of records, inside one transaction, in bounded memory.
 *
 * <p>Records are sorted on the heap up to a size limit, and then spilled as a run to a draft list.
 * The runs are merged at the end, so pages are only written and read sequentially.
 */
public final class ExternalSorter {
  private static final long MAX_HEAP_BYTES = 4 << 20;
  private static final int RECORD_OVERHEAD_BYTES = 24;
  private static final int COMPARISONS_PER_STEP = 8;

  /** The memory of a run during a merge, besides its records: the pages down to one leaf. */
  private static final int OPEN_RUN_BYTES = 16 * 1024;

  private final Database database;
  private final Comparator<byte[]> order;
  private final Consumer<List<byte[]>> sort;
  private final long wanted;
  private final long maxHeapBytes;
  private final List<byte[]> held = new ArrayList<>();
  private List<ListValue> runs = new ArrayList<>();
  private long heldBytes;
  private long longestRecordBytes;

  /** Records beyond the first {@code wanted} in the order may be dropped. */
  public ExternalSorter(Database database, Comparator<byte[]> order, long wanted) {
    this(database, order, wanted, MAX_HEAP_BYTES);
  }

  ExternalSorter(Database database, Comparator<byte[]> order, long wanted, long maxHeapBytes) {
    this(database, order, records -> records.sort(charged(order, database)), wanted, maxHeapBytes);
  }

  private ExternalSorter(
      Database database,
      Comparator<byte[]> order,
      Consumer<List<byte[]>> sort,
      long wanted,
      long maxHeapBytes) {
    this.database = database;
    requireEngineOpen();
    this.order = order;
    this.sort = sort;
    this.wanted = wanted;
    // The transactions that run in slices share the limit.
    this.maxHeapBytes =
        maxHeapBytes / Math.max(1, LocalDatabase.slicesOf(database).unfinishedCount());
  }

  /** Returns a sorter by unsigned bytes from an offset on, which is faster than a comparator. */
  public static ExternalSorter byBytes(Database database, int offset) {
    return new ExternalSorter(
        database,
        PrefixSort.order(offset),
        records -> PrefixSort.sort(records, offset),
        Long.MAX_VALUE,
        MAX_HEAP_BYTES);
  }

  /** The array must not change afterwards. */
  public void add(byte[] record) {
    requireEngineOpen();
    held.add(record);
    heldBytes += heapBytes(record);
    longestRecordBytes = Math.max(longestRecordBytes, record.length);
    if (heldBytes > maxHeapBytes) {
      sortHeld();
      if (heldBytes > maxHeapBytes / 2) {
        spill();
      }
    }
  }

  /** Returns the records in order. Call this once, after the last {@link #add}. */
  public Iterator<byte[]> sorted() {
    requireEngineOpen();
    Iterator<byte[]> records = sortAll();
    return new Iterator<>() {
      @Override
      public boolean hasNext() {
        requireEngineOpen();
        return records.hasNext();
      }

      @Override
      public byte[] next() {
        requireEngineOpen();
        return records.next();
      }
    };
  }

  void requireEngineOpen() {
    LocalDatabase.requireOpen(database);
  }

  private Iterator<byte[]> sortAll() {
    sortHeld();
    if (runs.isEmpty()) {
      return held.iterator();
    }
    spill();
    int width = (int) Math.max(2, maxHeapBytes / (OPEN_RUN_BYTES + 2 * longestRecordBytes));
    while (runs.size() > width) {
      List<ListValue> longer = new ArrayList<>();
      for (int from = 0; from < runs.size(); from += width) {
        longer.add(runOf(new Merge(runs.subList(from, Math.min(from + width, runs.size())))));
      }
      runs = longer;
    }
    return new Merge(runs);
  }

  private void sortHeld() {
    sort.accept(held);
    while (held.size() > wanted) {
      heldBytes -= heapBytes(held.remove(held.size() - 1));
    }
  }

  private void spill() {
    runs.add(runOf(held.iterator()));
    held.clear();
    heldBytes = 0;
  }

  private ListValue runOf(Iterator<byte[]> records) {
    ListValue run = ListValue.draft(database);
    while (run.size() < wanted && records.hasNext()) {
      run.push(RIGHT, records.next());
    }
    return run;
  }

  /** Counts comparisons as work, so that a slice can end in the middle of a sort. */
  private static Comparator<byte[]> charged(Comparator<byte[]> order, Database database) {
    Slices slices = LocalDatabase.slicesOf(database);
    int[] comparisons = {0};
    return (first, second) -> {
      if (++comparisons[0] % COMPARISONS_PER_STEP == 0) {
        slices.charge(1);
      }
      return order.compare(first, second);
    };
  }

  private static long heapBytes(byte[] record) {
    return RECORD_OVERHEAD_BYTES + (long) record.length;
  }

  private final class Merge implements Iterator<byte[]> {
    @SuppressWarnings("ArrayRecordComponent") // It is never compared for equality.
    private record Front(byte[] record, int runNumber, Iterator<byte[]> rest) {}

    private final PriorityQueue<Front> fronts =
        new PriorityQueue<>(
            (first, second) -> {
              int comparison = order.compare(first.record(), second.record());
              return comparison != 0 ? comparison : first.runNumber() - second.runNumber();
            });

    Merge(List<ListValue> merged) {
      for (int number = 0; number < merged.size(); number++) {
        advance(number, merged.get(number).iterator(LEFT, 0));
      }
    }

    @Override
    public boolean hasNext() {
      return !fronts.isEmpty();
    }

    @Override
    public byte[] next() {
      Front least = fronts.remove();
      advance(least.runNumber(), least.rest());
      return least.record();
    }

    private void advance(int runNumber, Iterator<byte[]> run) {
      if (run.hasNext()) {
        fronts.add(new Front(run.next(), runNumber, run));
      }
    }
  }
}
