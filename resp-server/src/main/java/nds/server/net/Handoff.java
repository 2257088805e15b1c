package nds.server.net;

import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Consumer;
import org.slf4j.LoggerFactory;

/**
 * Carries tasks from a producing thread to a consuming one, in order and in batches, because waking
 * a thread costs as much as several commands. The producer decides when to publish a batch, unless
 * the batch grows large first.
 */
final class Handoff {
  /** The memory of a task, apart from the bytes that it carries. */
  private static final long TASK_BYTES = 256;

  private static final long BATCH_BYTES = 32 * 1024;

  /** {@code endBytes} is the total of this batch and all earlier ones. */
  private record Batch(List<Runnable> tasks, long endBytes) {}

  private final Queue<Batch> published = new ConcurrentLinkedQueue<>();
  private final Runnable afterPublishing;
  private final Runnable afterRunning;

  private List<Runnable> gathered = new ArrayList<>();
  private long addedBytes;
  private volatile long publishedBytes;
  private volatile long finishedBytes;

  /** {@code afterPublishing} runs on the producer, and {@code afterRunning} on the consumer. */
  Handoff(Runnable afterPublishing, Runnable afterRunning) {
    this.afterPublishing = afterPublishing;
    this.afterRunning = afterRunning;
  }

  /** Called by the producer. */
  void add(Runnable task, long bytes) {
    gathered.add(task);
    addedBytes += TASK_BYTES + bytes;
    if (addedBytes - publishedBytes >= BATCH_BYTES) {
      publish();
    }
  }

  /** Whether {@link #publish} has work. Called by the producer. */
  boolean hasGathered() {
    return !gathered.isEmpty();
  }

  /** Called by the producer. */
  void publish() {
    if (!gathered.isEmpty()) {
      published.add(new Batch(gathered, addedBytes));
      gathered = new ArrayList<>(gathered.size());
      publishedBytes = addedBytes;
      afterPublishing.run();
    }
  }

  /** Returns the memory of the tasks that have not finished. Called by the producer. */
  long pendingBytes() {
    return addedBytes - finishedBytes;
  }

  /** Whether {@link #runPublished} has work. Called by the consumer. */
  boolean hasPublished() {
    return finishedBytes < publishedBytes;
  }

  /**
   * Runs the batches that were published before the call. Called by the consumer, which sees each
   * batch first.
   */
  void runPublished(Consumer<List<Runnable>> preview) {
    long endBytes = publishedBytes;
    while (finishedBytes < endBytes) {
      Batch batch = published.remove();
      run(() -> preview.accept(batch.tasks));
      batch.tasks.forEach(Handoff::run);
      finishedBytes = batch.endBytes;
      afterRunning.run();
    }
  }

  /** The other tasks of a batch belong to other clients, so they must still run. */
  private static void run(Runnable task) {
    try {
      task.run();
    } catch (RuntimeException | Error e) {
      LoggerFactory.getLogger(Handoff.class).error("A task for a client failed", e);
    }
  }
}
