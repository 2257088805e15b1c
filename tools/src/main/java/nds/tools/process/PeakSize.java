package nds.tools.process;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.atomic.AtomicLong;

/** Samples the size of a directory's files on a thread of its own, and keeps the largest. */
public final class PeakSize implements AutoCloseable {
  private static final int INTERVAL_MILLIS = 50;

  private final ScheduledExecutorService sampler = Executors.newSingleThreadScheduledExecutor();
  private final AtomicLong peakBytes = new AtomicLong();
  private final Future<?> sampling;

  public PeakSize(Path directory) {
    sampling =
        sampler.scheduleWithFixedDelay(() -> sample(directory), 0, INTERVAL_MILLIS, MILLISECONDS);
  }

  /** Throws if a sample has failed. */
  public long bytes() throws IOException {
    if (sampling.isDone()) {
      try {
        sampling.get();
      } catch (ExecutionException | InterruptedException e) {
        throw new IOException("cannot measure the files", e);
      }
    }
    return peakBytes.get();
  }

  @Override
  public void close() {
    sampler.shutdownNow();
  }

  private void sample(Path directory) {
    try {
      peakBytes.accumulateAndGet(FileTrees.sizeBytes(directory), Math::max);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
