package nds.server.base;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Makes daemon threads for work that may block, and unwraps the failures of their futures. */
public final class BackgroundThreads {
  private BackgroundThreads() {}

  public static Thread named(String name, Runnable task) {
    Thread thread = new Thread(task, name);
    thread.setDaemon(true);
    return thread;
  }

  /** Runs tasks in order, on a thread that exists only while there are some. */
  public static ExecutorService inOrder(String name) {
    return new ThreadPoolExecutor(
        0, 1, 5, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), task -> named(name, task));
  }

  /** Returns the failure that a future has wrapped, or else the failure itself. */
  public static Throwable unwrap(Throwable failure) {
    boolean wraps = failure instanceof ExecutionException || failure instanceof CompletionException;
    return wraps && failure.getCause() != null ? unwrap(failure.getCause()) : failure;
  }

  /** Returns the message of the unwrapped failure. */
  public static String causeOf(Throwable failure) {
    Throwable cause = unwrap(failure);
    return cause.getMessage() == null ? cause.getClass().getSimpleName() : cause.getMessage();
  }

  /** Returns false if the future is not done in time, and throws if it has failed. */
  public static boolean await(CompletableFuture<?> future, long timeoutMillis) throws IOException {
    try {
      future.get(timeoutMillis, TimeUnit.MILLISECONDS);
      return true;
    } catch (TimeoutException e) {
      return false;
    } catch (ExecutionException | InterruptedException e) {
      throw new IOException(causeOf(e), e);
    }
  }
}
