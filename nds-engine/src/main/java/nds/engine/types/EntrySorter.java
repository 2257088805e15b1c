package nds.engine.types;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.PriorityQueue;
import nds.engine.Database;
import nds.engine.ValueType;
import nds.engine.internal.tree.Tree;
import nds.engine.internal.tree.TreeCursor;
import nds.engine.internal.value.PagedValue;

/**
 * Sorts entries with distinct keys in bounded memory. What outgrows the heap's share is set aside
 * in sorted runs, each a draft, which are merged at the end. Putting the entries straight into one
 * large tree would instead read and write a page for each.
 */
final class EntrySorter {
  private static final int MAX_BUFFERED_BYTES = 4 << 20;
  private static final int HEAP_BYTES_PER_ENTRY = 72;

  /** A merge holds a page of each run. */
  private static final int MAX_RUNS = 512;

  private static final Comparator<Entry> BY_KEY = (a, b) -> Arrays.compareUnsigned(a.key, b.key);

  static final class Entry {
    final byte[] key;
    final byte[] value;

    Entry(byte[] key, byte[] value) {
      this.key = key;
      this.value = value;
    }
  }

  private record Front(Entry entry, TreeCursor rest) {}

  private final Database database;
  private final List<Entry> buffer = new ArrayList<>();
  private List<Tree> runs = new ArrayList<>();
  private long bufferedBytes;

  EntrySorter(Database database) {
    this.database = database;
  }

  /** Keeps the arrays. */
  void add(byte[] key, byte[] value) {
    buffer.add(new Entry(key, value));
    bufferedBytes += (long) HEAP_BYTES_PER_ENTRY + key.length + value.length;
    if (bufferedBytes > MAX_BUFFERED_BYTES) {
      setBufferAside();
    }
  }

  Iterator<Entry> sorted() {
    if (runs.isEmpty()) {
      buffer.sort(BY_KEY);
      return buffer.iterator();
    }
    setBufferAside();
    return new Merge(runs);
  }

  void fill(Tree tree) {
    fill(tree, sorted());
  }

  private static void fill(Tree tree, Iterator<Entry> sorted) {
    sorted.forEachRemaining(entry -> tree.put(entry.key, entry.value));
  }

  private void setBufferAside() {
    if (runs.size() == MAX_RUNS) {
      runs = new ArrayList<>(List.of(runOf(new Merge(runs))));
    }
    buffer.sort(BY_KEY);
    runs.add(runOf(buffer.iterator()));
    buffer.clear();
    bufferedBytes = 0;
  }

  private Tree runOf(Iterator<Entry> sorted) {
    Tree run = PagedValue.draft(database, ValueType.ZSET, 1).tree(0);
    fill(run, sorted);
    return run;
  }

  private static final class Merge implements Iterator<Entry> {
    private final PriorityQueue<Front> fronts =
        new PriorityQueue<>(Comparator.comparing(Front::entry, BY_KEY));

    Merge(List<Tree> runs) {
      runs.forEach(run -> advance(run.forwardFrom(0)));
    }

    @Override
    public boolean hasNext() {
      return !fronts.isEmpty();
    }

    @Override
    public Entry next() {
      Front first = requireNonNull(fronts.poll());
      advance(first.rest);
      return first.entry;
    }

    private void advance(TreeCursor run) {
      if (run.next()) {
        fronts.add(new Front(new Entry(run.key(), run.value()), run));
      }
    }
  }
}
