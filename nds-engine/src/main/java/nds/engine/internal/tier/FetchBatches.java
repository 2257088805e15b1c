package nds.engine.internal.tier;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * Hands fetches to the reader threads. While rows come from the page cache, the cost is in waking
 * threads and in calling RocksDB, so the fetches of one turn of the owner go together. While they
 * come from the device, the cost is in waiting, so each gets a thread.
 */
final class FetchBatches {
  /** As many as RocksDB looks up at once. */
  static final int ROWS = 32;

  private static final long SLOW_NANOS_PER_ROW = 50_000;

  /** One slow batch may only have lost its core for a while. */
  private static final int SLOW_SCORE = 8;

  private record Outcome(long nanos, int rows, int rowsFound) {}

  private final Tier tier;
  private List<RowFetch> gathered = new ArrayList<>();
  private int gatheredRows;
  private boolean isSendingPosted;
  private int slowness;

  /** Only a single read can say that a row is missing, so a batch would do those twice. */
  private boolean areMostFound = true;

  FetchBatches(Tier tier) {
    this.tier = tier;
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
      tier.workers.post(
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
    boolean together = areMostFound;
    gathered = new ArrayList<>();
    gatheredRows = 0;
    Supplier<Outcome> task =
        () -> {
          try {
            return read(batch, together);
          } finally {
            // A task each, since what waits for one may close the engine, or wait for the next.
            batch.forEach(fetch -> tier.workers.post(fetch::finish));
          }
        };
    CompletableFuture<Outcome> done =
        isDeviceSlow() ? tier.workers.readFromDevice(task) : tier.workers.read(task);
    var unused = done.thenAccept(this::learnFrom);
  }

  /** Runs on a reader thread. */
  private Outcome read(List<RowFetch> batch, boolean together) {
    long startNanos = System.nanoTime();
    if (together && batch.size() > 1) {
      List<WantedRow> rows = new ArrayList<>(ROWS);
      batch.forEach(fetch -> rows.addAll(fetch.wanted));
      WantedRow.readTogether(tier.freezer, rows);
    }
    int rows = 0;
    int rowsFound = 0;
    for (RowFetch fetch : batch) {
      fetch.readOrNoteFailure(together && batch.size() == 1);
      rows += fetch.delivered();
      rowsFound += fetch.found();
    }
    return new Outcome(System.nanoTime() - startNanos, rows, rowsFound);
  }

  private void learnFrom(Outcome outcome) {
    boolean wasSlow = outcome.nanos > outcome.rows * SLOW_NANOS_PER_ROW;
    slowness = Math.max(0, Math.min(slowness + (wasSlow ? 2 : -1), 2 * SLOW_SCORE));
    areMostFound = outcome.rowsFound * 2 >= outcome.rows;
  }
}
