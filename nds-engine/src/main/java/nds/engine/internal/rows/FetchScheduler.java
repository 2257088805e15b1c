package nds.engine.internal.rows;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * Assigns fetches to reader threads. While rows come from the operating system's cache, waking
 * threads and calling RocksDB cost most, so the fetches of one event-loop turn are read together.
 * While rows come from the device, waiting costs most, so each fetch gets a thread.
 */
final class FetchScheduler {
  /** The number of keys that RocksDB's MultiGet looks up at once. */
  static final int ROWS = 32;

  private static final long SLOW_NANOS_PER_ROW = 50_000;

  /** The device counts as slow above this score, since one slow read may be due to scheduling. */
  private static final int SLOW_SCORE = 8;

  private record Outcome(long nanos, int rows) {}

  private final RowStore store;
  private List<RowFetch> gathered = new ArrayList<>();
  private int gatheredRows;
  private boolean isSendingPosted;
  private int slowness;

  FetchScheduler(RowStore store) {
    this.store = store;
  }

  void add(RowFetch fetch) {
    if (gatheredRows + fetch.size() > ROWS) {
      send();
    }
    gathered.add(fetch);
    gatheredRows += fetch.size();
    if (gatheredRows >= ROWS || isDeviceSlow()) {
      send();
    } else if (!isSendingPosted) {
      isSendingPosted = true;
      store.workers.post(
          () -> {
            isSendingPosted = false;
            send();
          });
    }
  }

  private boolean isDeviceSlow() {
    return slowness > SLOW_SCORE;
  }

  private void send() {
    if (gathered.isEmpty()) {
      return;
    }
    List<RowFetch> batch = gathered;
    gathered = new ArrayList<>();
    gatheredRows = 0;
    Supplier<Outcome> task =
        () -> {
          try {
            return read(batch);
          } finally {
            // One task for each fetch, because its callback may close the engine or await the next.
            batch.forEach(fetch -> store.workers.post(fetch::finish));
          }
        };
    CompletableFuture<Outcome> done =
        isDeviceSlow() ? store.workers.readFromDevice(task) : store.workers.read(task);
    var unused = done.thenAccept(this::learnFrom);
  }

  /** Runs on a reader thread. */
  private Outcome read(List<RowFetch> batch) {
    long startNanos = System.nanoTime();
    if (batch.size() > 1) {
      List<WantedRow> rows = new ArrayList<>(ROWS);
      batch.forEach(fetch -> rows.addAll(fetch.wanted));
      WantedRow.readTogether(store.freezer, rows);
    }
    int rows = 0;
    for (RowFetch fetch : batch) {
      fetch.readOrNoteFailure(batch.size() == 1);
      rows += fetch.delivered();
    }
    return new Outcome(System.nanoTime() - startNanos, rows);
  }

  private void learnFrom(Outcome outcome) {
    boolean wasSlow = outcome.nanos > outcome.rows * SLOW_NANOS_PER_ROW;
    slowness = Math.max(0, Math.min(slowness + (wasSlow ? 2 : -1), 2 * SLOW_SCORE));
  }
}
