package nds.engine.internal.rows;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import nds.engine.internal.format.RowKind;
import org.jspecify.annotations.Nullable;

/**
 * Reads the cold rows of a transaction that runs in slices, which is suspended meanwhile.
 *
 * <p>Pages that are read ahead wait on the heap, so that a long walk evicts nothing from the row
 * cache. They cannot go stale, because a change to their key by others aborts the transaction.
 */
public final class SlicedReader {
  /** Suspends the transaction. */
  public interface Waiter {
    /** False once the transaction has made a visible change, and must read in place. */
    boolean mayWait();

    void await(CompletableFuture<?> read);
  }

  private static final long MAX_BYTES = 2 << 20;
  private static final int ROW_OVERHEAD_BYTES = 128;
  private static final int MIN_WINDOW_PAGES = 4;
  private static final int MAX_WINDOW_PAGES = 256;

  /** Slower reads come from the device, and are spread over many threads. */
  private static final long SLOW_NANOS_PER_ROW = 100_000;

  /** Half of the threads for slow devices, so that other clients' misses have the rest. */
  private static final int DEVICE_THREADS = 8;

  private final RowStore store;
  private final Waiter waiter;

  /** By page key, oldest first. */
  private final Map<ByteBuffer, WantedRow> pagesAhead = new LinkedHashMap<>();

  private long bytesAhead;
  private int windowPages = 32;
  private boolean isDeviceSlow;

  /** The pages from the disk that the transaction has used. */
  int pagesUsed;

  public SlicedReader(RowStore store, Waiter waiter) {
    this.store = store;
    this.waiter = waiter;
  }

  /** How many pages a walk should read at once. It shrinks while pages are dropped unused. */
  public int windowPages() {
    return windowPages;
  }

  public boolean isCold(ColumnFamily family, byte[] pageKey) {
    return !pagesAhead.containsKey(ByteBuffer.wrap(pageKey))
        && !store.isInMemory(family, RowKind.PAGE, pageKey);
  }

  /** Reads the cold ones among some pages together. It may leave out the later ones. */
  void readAhead(ColumnFamily family, List<byte[]> pageKeys) {
    List<WantedRow> rows = new ArrayList<>();
    for (byte[] key : pageKeys) {
      if (isCold(family, key)) {
        rows.add(new WantedRow(family, RowKind.PAGE, key));
      }
    }
    if (rows.isEmpty() || !waiter.mayWait()) {
      return;
    }
    for (WantedRow row : readTogether(rows)) {
      WantedRow twin = pagesAhead.put(ByteBuffer.wrap(row.key), row);
      bytesAhead += bytesOf(row) - (twin == null ? 0 : bytesOf(twin));
    }
    boolean dropped = false;
    while (bytesAhead > 2 * MAX_BYTES && pagesAhead.size() > rows.size()) {
      forget(pagesAhead.values().iterator().next().key);
      dropped = true;
    }
    windowPages =
        dropped
            ? Math.max(MIN_WINDOW_PAGES, windowPages / 2)
            : Math.min(MAX_WINDOW_PAGES, windowPages + windowPages / 2);
  }

  /** Drops a page that was read ahead, and returns it. Call it when the page is written. */
  @Nullable WantedRow forget(byte[] pageKey) {
    WantedRow row = pagesAhead.isEmpty() ? null : pagesAhead.remove(ByteBuffer.wrap(pageKey));
    bytesAhead -= row == null ? 0 : bytesOf(row);
    return row;
  }

  byte @Nullable [] read(ColumnFamily family, RowKind kind, byte[] key) {
    WantedRow ahead = kind == RowKind.PAGE ? forget(key) : null;
    if (ahead != null) {
      return ahead.value;
    }
    WantedRow row = new WantedRow(family, kind, key);
    if (!waiter.mayWait()) {
      return readRow(row).value;
    }
    CompletableFuture<WantedRow> read = store.workers.read(() -> readRow(row));
    waiter.await(read);
    return Workers.join(read).value;
  }

  /** Returns the rows that could be read within the limit on bytes. */
  private List<WantedRow> readTogether(List<WantedRow> rows) {
    Queue<WantedRow> unread = new ConcurrentLinkedQueue<>(rows);
    Queue<WantedRow> done = new ConcurrentLinkedQueue<>();
    AtomicLong bytes = new AtomicLong();
    AtomicLong fastRows = new AtomicLong();
    Runnable task =
        () -> {
          for (WantedRow row; bytes.get() < MAX_BYTES && (row = unread.poll()) != null; ) {
            long startNanos = System.nanoTime();
            bytes.addAndGet(bytesOf(readRow(row)));
            fastRows.addAndGet(System.nanoTime() - startNanos < SLOW_NANOS_PER_ROW ? 1 : 0);
            done.add(row);
          }
        };
    int threads = isDeviceSlow ? Math.min(rows.size(), DEVICE_THREADS) : 1;
    CompletableFuture<?>[] tasks = new CompletableFuture<?>[threads];
    Arrays.setAll(tasks, unused -> store.workers.readFromDevice(Workers.withoutResult(task)));
    // A row that cannot be read is left to whoever needs it, who then gets the error.
    waiter.await(CompletableFuture.allOf(tasks));
    isDeviceSlow = fastRows.get() * 4 < done.size() * 3L;
    return List.copyOf(done);
  }

  private WantedRow readRow(WantedRow row) {
    store.counters.rowsRead.increment();
    row.value = store.freezer.get(row.family.id(), row.kind.diskKey(row.key));
    return row;
  }

  private static long bytesOf(WantedRow row) {
    return ROW_OVERHEAD_BYTES + (row.value == null ? 0L : row.value.length);
  }
}
