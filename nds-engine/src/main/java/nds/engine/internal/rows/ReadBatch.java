package nds.engine.internal.rows;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The rows of one or more fetches, on their way through the reader threads. One reader begins, with
 * MultiGets. If the device proves slow it calls in others, and each then reads one row at a time.
 */
final class ReadBatch {
  /** After so many rows a reader of a slow device queues again, behind other clients' misses. */
  private static final int ROWS_PER_TURN = 4;

  /** Larger rows are not read by many threads at once, since that could exceed the budget. */
  private static final int MAX_SHARED_ROW_BYTES = 128 * 1024;

  private final RowStore store;
  private final List<RowFetch> fetches = new ArrayList<>();
  private final List<WantedRow> rows = new ArrayList<>();
  private final AtomicInteger nextRow = new AtomicInteger();
  private final AtomicInteger readers = new AtomicInteger(1);
  private boolean areAllSmall = true;

  ReadBatch(RowStore store) {
    this.store = store;
  }

  void add(RowFetch fetch) {
    fetches.add(fetch);
    for (WantedRow row : fetch.wanted) {
      row.fetch = fetch;
      rows.add(row);
      areAllSmall &= row.isSmall;
    }
  }

  int size() {
    return rows.size();
  }

  void start() {
    store.fetches.runningBatches.incrementAndGet();
    if (store.fetches.speed.isSlow()) {
      store.workers.startDeviceRead(this::lead);
    } else {
      store.workers.startRead(this::lead);
    }
  }

  /** The work of the first reader. */
  private void lead() {
    try {
      DeviceSpeed speed = store.fetches.speed;
      boolean isSlow = speed.isSlow();
      int largestBytes = 0;
      for (int at; (at = nextRow.get()) < rows.size(); ) {
        if (isSlow && (at > 0 || areAllSmall) && largestBytes <= MAX_SHARED_ROW_BYTES) {
          share(rows.size() - at);
          break;
        }
        int end = isSlow ? at + 1 : endOfChunk(at);
        nextRow.set(end);
        isSlow = read(rows.subList(at, end)) || speed.isSlow();
        byte[] last = rows.get(end - 1).value;
        largestBytes = Math.max(largestBytes, last == null ? 0 : last.length);
      }
    } finally {
      leave();
    }
  }

  /** A chunk is one MultiGet of small rows, or one row that may be huge. */
  private int endOfChunk(int start) {
    int limit = rows.get(start).isSmall ? Math.min(start + FetchScheduler.ROWS, rows.size()) : 0;
    int end = start + 1;
    while (end < limit && rows.get(end).isSmall) {
      end++;
    }
    return end;
  }

  /** Takes the threads that other batches leave idle, and more for a large batch. */
  private void share(int unreadRows) {
    int idle = Workers.MAX_READERS + 1 - store.fetches.runningBatches.get();
    int wanted = Math.max(1, Math.max(idle, unreadRows / ROWS_PER_TURN));
    int threads = Math.min(Math.min(wanted, unreadRows), Workers.MAX_READERS);
    readers.addAndGet(threads);
    for (int i = 1; i < threads; i++) {
      store.workers.startDeviceRead(this::takeTurn);
    }
    takeTurn();
  }

  private void takeTurn() {
    boolean queuedAgain = false;
    try {
      for (int i = 0, at; i < ROWS_PER_TURN && (at = nextRow.getAndIncrement()) < rows.size(); ) {
        i += requireNonNull(rows.get(at).fetch).mayRead(rows.get(at)) ? 1 : 0;
        read(rows.subList(at, at + 1));
      }
      queuedAgain = nextRow.get() < rows.size() && store.workers.startDeviceRead(this::takeTurn);
    } finally {
      if (!queuedAgain) {
        leave();
      }
    }
  }

  /** Reads those of the rows that their fetches have room for, and says whether that was slow. */
  private boolean read(List<WantedRow> chunk) {
    List<WantedRow> allowed = new ArrayList<>(chunk.size());
    for (WantedRow row : chunk) {
      if (requireNonNull(row.fetch).mayRead(row)) {
        allowed.add(row);
      }
    }
    long startNanos = System.nanoTime();
    WantedRow.readTogether(store.freezer, allowed);
    int count = 0;
    for (WantedRow row : allowed) {
      count += requireNonNull(row.fetch).readOrNoteFailure(row);
    }
    return count > 0 && store.fetches.speed.note(count, System.nanoTime() - startNanos);
  }

  private void leave() {
    if (readers.decrementAndGet() == 0) {
      store.fetches.runningBatches.decrementAndGet();
      // One task for each fetch, because its callback may close the engine or await the next.
      for (RowFetch fetch : fetches) {
        store.workers.post(fetch::finishRound);
      }
    }
  }
}
