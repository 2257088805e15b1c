package nds.server.archive;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import nds.server.base.BackgroundThreads;

/**
 * A thread that works on the archive one step at a time, and repeats a failed step after a pause.
 */
abstract class Shipper {
  private static final long FIRST_PAUSE_MILLIS = 250;
  private static final long MAX_PAUSE_MILLIS = 8000;

  private final Thread thread;
  private final Semaphore work = new Semaphore(0);
  private final CountDownLatch finishing = new CountDownLatch(1);
  private volatile boolean cancelled;

  Shipper(String threadName) {
    thread = BackgroundThreads.named(threadName, this::run);
  }

  /** Does one piece of work, and returns false if there was none. */
  abstract boolean step();

  abstract void stepFailed(Throwable cause);

  final void start() {
    thread.start();
  }

  /** Says that there may be new work. */
  final void wake() {
    work.release();
  }

  /** Makes the thread end once it has no more work, or when a step fails. */
  final void finish() {
    finishing.countDown();
    wake();
  }

  /** Waits for the thread's end, and after that time makes it give up. */
  final void await(long nanos) throws InterruptedException {
    TimeUnit.NANOSECONDS.timedJoin(thread, Math.max(1, nanos));
    cancelled = true;
    thread.interrupt();
  }

  /** Whether the server has stopped, so that the spool may belong to the next one. */
  final boolean isCancelled() {
    return cancelled;
  }

  final boolean isFinishing() {
    return finishing.getCount() == 0;
  }

  private void run() {
    long pauseMillis = FIRST_PAUSE_MILLIS;
    try {
      while (!cancelled) {
        boolean isLastTry = isFinishing();
        try {
          work.drainPermits();
          if (step()) {
            pauseMillis = FIRST_PAUSE_MILLIS;
          } else if (isLastTry) {
            return;
          } else if (!isFinishing()) {
            work.acquire();
          }
        } catch (RuntimeException | LinkageError | OutOfMemoryError e) {
          if (!cancelled) {
            stepFailed(e);
          }
          if (isLastTry) {
            return;
          }
          finishing.await(pauseMillis, TimeUnit.MILLISECONDS);
          pauseMillis = Math.min(2 * pauseMillis, MAX_PAUSE_MILLIS);
        }
      }
    } catch (InterruptedException stopped) {
      // The next start ships the rest.
    }
  }
}
