package nds.engine.internal.txn;

import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;

/**
 * Work that can stop in its middle and go on later. It has a thread for the sake of its stack, but
 * that thread runs only while its caller waits, so the two share state without locks.
 */
final class Coroutine {
  private final Executor threads;
  private final Runnable work;
  private final Semaphore workersTurn = new Semaphore(0);
  private final Semaphore callersTurn = new Semaphore(0);
  private boolean started;
  private boolean ended;
  private @Nullable Throwable failure;

  Coroutine(Executor threads, Runnable work) {
    this.threads = threads;
    this.work = work;
  }

  /**
   * Runs the work until it pauses or ends. Returns whether it has ended, or throws what it threw.
   */
  boolean resume() {
    if (started) {
      workersTurn.release();
    } else {
      started = true;
      threads.execute(this::run);
    }
    callersTurn.acquireUninterruptibly();
    if (failure instanceof Error error) {
      throw error;
    }
    if (failure != null) {
      throw failure instanceof RuntimeException known ? known : new IllegalStateException(failure);
    }
    return ended;
  }

  /** Makes {@link #resume} return, and waits for its next call. Only the work may call this. */
  void pause() {
    callersTurn.release();
    workersTurn.acquireUninterruptibly();
  }

  private void run() {
    try {
      work.run();
    } catch (Throwable e) {
      failure = e;
    } finally {
      ended = true;
      callersTurn.release();
    }
  }
}
