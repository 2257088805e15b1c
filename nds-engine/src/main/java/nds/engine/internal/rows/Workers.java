package nds.engine.internal.rows;

import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/** The threads that wait for the disk, and the mailbox through which they answer the owner. */
public final class Workers {
  static final int MAX_READERS = 16;

  /** Reads from the page cache only compute, and more threads would crowd out the owner. */
  private final ExecutorService readers =
      pool(
          "nds-read",
          Math.min(Math.max(Runtime.getRuntime().availableProcessors(), 2), MAX_READERS));

  private final ExecutorService deviceReaders = pool("nds-read", MAX_READERS);
  private final ExecutorService scanners = pool("nds-scan", 2);
  private final ExecutorService writer = pool("nds-flush", 1);
  private final ExecutorService housekeeper = pool("nds-tidy", 1);
  private final ExecutorService checkpointer = pool("nds-checkpoint", 1);
  private final AtomicInteger unfinishedTasks = new AtomicInteger();
  private final BlockingQueue<Runnable> mailbox = new LinkedBlockingQueue<>();
  private final AtomicBoolean woken = new AtomicBoolean();
  private final Runnable wakeOwner;

  Workers(Runnable wakeOwner) {
    this.wakeOwner = wakeOwner;
  }

  /** Runs on a reader thread. The future completes on the owner's. */
  public <T> CompletableFuture<T> read(Supplier<T> task) {
    return answerOwner(readers, task);
  }

  /** Like {@link #read}, on enough threads to keep a device's queue full. */
  <T> CompletableFuture<T> readFromDevice(Supplier<T> task) {
    return answerOwner(deviceReaders, task);
  }

  /** Like {@link #read}, for a task that posts its own answer. */
  void startRead(Runnable task) {
    start(readers, task);
  }

  /**
   * Like {@link #startRead}, on enough threads to keep a device's queue full. Any thread may call
   * it. Returns false if the threads are stopping.
   */
  boolean startDeviceRead(Runnable task) {
    return start(deviceReaders, task);
  }

  /** Like {@link #read}, on threads of its own, so that a long scan holds up no miss. */
  public <T> CompletableFuture<T> scan(Supplier<T> task) {
    return answerOwner(scanners, task);
  }

  /** Runs on the flush thread, between flushes. The future completes on the owner's. */
  public <T> CompletableFuture<T> betweenFlushes(Supplier<T> task) {
    return answerOwner(writer, task);
  }

  public CompletableFuture<?> runBetweenFlushes(Runnable task) {
    return betweenFlushes(withoutResult(task));
  }

  public CompletableFuture<?> housekeeping(Runnable task) {
    return answerOwner(housekeeper, withoutResult(task));
  }

  public <T> CompletableFuture<T> forCheckpoints(Supplier<T> task) {
    return answerOwner(checkpointer, task);
  }

  public Executor flushThread() {
    return writer;
  }

  /** Queues a task for the owner thread. Any thread may call it. */
  public void post(Runnable task) {
    mailbox.add(task);
    if (!woken.getAndSet(true)) {
      wakeOwner.run();
    }
  }

  /** Runs the tasks posted so far. Tasks that they post wake the owner again. */
  public void runPosted() {
    woken.set(false);
    for (int left = mailbox.size(); left > 0; left--) {
      Runnable task = mailbox.poll();
      if (task != null) {
        task.run();
      }
    }
  }

  public void runPostedUntilDone(CompletableFuture<?> future, Runnable whenQuiet) {
    EngineFuture.requireAwaitable(this, future);
    try {
      while (!future.isDone()) {
        Runnable task = mailbox.poll(100, TimeUnit.MILLISECONDS);
        (task == null ? whenQuiet : task).run();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new StorageException("interrupted while waiting for the disk");
    }
  }

  /** Waits until every task has posted its answer. A flush is not among them. */
  void awaitIdle(Runnable hurry) {
    while (unfinishedTasks.get() > 0) {
      hurry.run();
      LockSupport.parkNanos(1_000_000);
    }
  }

  /** Waits for every task, since each may be using memory or handles that are about to go. */
  void stop(Runnable hurry) {
    boolean interrupted = false;
    for (ExecutorService pool :
        new ExecutorService[] {
          checkpointer, writer, readers, deviceReaders, scanners, housekeeper
        }) {
      pool.shutdown();
      while (!pool.isTerminated()) {
        hurry.run();
        try {
          pool.awaitTermination(20, TimeUnit.MILLISECONDS);
        } catch (InterruptedException e) {
          interrupted = true;
        }
      }
    }
    mailbox.clear();
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  private <T> CompletableFuture<T> answerOwner(Executor executor, Supplier<T> task) {
    CompletableFuture<T> answer = new EngineFuture<>(this);
    unfinishedTasks.incrementAndGet();
    executor.execute(
        () -> {
          try {
            T result = task.get();
            post(() -> answer.complete(result));
          } catch (RuntimeException | OutOfMemoryError e) {
            post(() -> answer.completeExceptionally(e));
          } finally {
            unfinishedTasks.decrementAndGet();
          }
        });
    return answer;
  }

  private boolean start(Executor executor, Runnable task) {
    unfinishedTasks.incrementAndGet();
    try {
      executor.execute(
          () -> {
            try {
              task.run();
            } finally {
              unfinishedTasks.decrementAndGet();
            }
          });
      return true;
    } catch (RejectedExecutionException stopping) {
      unfinishedTasks.decrementAndGet();
      return false;
    }
  }

  private static ExecutorService pool(String name, int threads) {
    return Executors.newFixedThreadPool(
        threads,
        task -> {
          Thread thread = new Thread(task, name);
          thread.setDaemon(true);
          return thread;
        });
  }

  /** Waits for a future, and throws its own exception if it failed. */
  public static <T extends @Nullable Object> T join(CompletableFuture<T> future) {
    try {
      return future.join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }

  public static Supplier<Boolean> withoutResult(Runnable task) {
    return () -> {
      task.run();
      return true;
    };
  }
}
