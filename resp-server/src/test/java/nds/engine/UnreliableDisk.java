package nds.engine;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.store.DiskCondition;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.store.PinnedCommit;

/** Opens engines on a real freezer whose operations a test can hold up or make fail. */
public final class UnreliableDisk {
  public static final String FAILURE = "the disk is broken";

  private static final long PATIENCE_SECONDS = 30;

  public enum Operation {
    READ,
    SCAN,
    FLUSH,
    SNAPSHOT
  }

  /** Stops one operation before it begins, until it is closed. */
  public static final class Hold implements AutoCloseable {
    private final CompletableFuture<Void> reached = new CompletableFuture<>();
    private final CompletableFuture<Void> released = new CompletableFuture<>();

    public void awaitReached() {
      reached.orTimeout(PATIENCE_SECONDS, TimeUnit.SECONDS).join();
    }

    public void release() {
      released.complete(null);
    }

    @Override
    public void close() {
      release();
    }
  }

  private final Map<Operation, Queue<Hold>> holds = new ConcurrentHashMap<>();
  private final Set<Operation> failing = ConcurrentHashMap.newKeySet();
  private final AtomicInteger commandThreadReads = new AtomicInteger();
  private final AtomicInteger runningReads = new AtomicInteger();
  private final AtomicInteger mostRunningReads = new AtomicInteger();
  private volatile long nanosPerRow;
  private volatile boolean full;
  private volatile boolean reopening;

  /** Keeps a server's freezer out of its {@code dir}, so that its other files can fail alone. */
  public static Engine openElsewhere(Path directory, EngineOptions options) {
    return Engine.open(
        new EngineOptions(directory)
            .maxMemoryBytes(options.maxMemoryBytes)
            .wakeOwner(options.wakeOwner));
  }

  public Engine open(EngineOptions options) {
    return Engine.open(options, freezer -> intercepted(Freezer.class, freezer));
  }

  /** Each call holds one more of the operations to come. */
  public Hold holdNext(Operation operation) {
    Hold hold = new Hold();
    holdsOf(operation).add(hold);
    return hold;
  }

  public void fail(Operation operation) {
    failing.add(operation);
  }

  /** Reports too little room for more data, as a nearly full disk does. Flushes still succeed. */
  public void fill() {
    full = true;
  }

  /** Adds this much to the time of each row that is read by its key. */
  public void slowDown(Duration perRow) {
    nanosPerRow = perRow.toNanos();
  }

  /** Returns the number of rows that the command thread has read since the last call. */
  public int takeCommandThreadReads() {
    return commandThreadReads.getAndSet(0);
  }

  /** Returns the most slow reads that have run at once since the last call. */
  public int takeMostConcurrentReads() {
    return mostRunningReads.getAndSet(0);
  }

  /** Makes the freezer say that it is being reopened. Its reads still work. */
  public void pretendToReopen() {
    reopening = true;
  }

  public void mend() {
    reopening = false;
    nanosPerRow = 0;
    full = false;
    failing.clear();
  }

  private Queue<Hold> holdsOf(Operation operation) {
    return holds.computeIfAbsent(operation, unused -> new ConcurrentLinkedQueue<>());
  }

  private <T> T intercepted(Class<T> type, T target) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, args) -> invoke(target, method, args)));
  }

  private Object invoke(Object target, Method method, Object[] args) throws Throwable {
    switch (method.getName()) {
      case "get" -> read(1);
      case "getAll" -> read(((List<?>) args[1]).size());
      case "condition" -> {
        if (full) {
          return new DiskCondition(
              null, new StorageException("the disk is full"), null, Long.MAX_VALUE);
        }
      }
      case "commit" -> pass(Operation.FLUSH);
      case "writeCheckpoint" -> pass(Operation.SNAPSHOT);
      case "isReopening" -> {
        if (reopening) {
          return true;
        }
      }
      case "next" -> countIfOnCommandThread(1);
      case "seek" -> {
        countIfOnCommandThread(1);
        // Background work seeks too, but among other kinds of row.
        if (RowKind.HEAD.isKindOf((byte[]) args[0])
            || RowKind.DIRECTORY.isKindOf((byte[]) args[0])) {
          pass(Operation.SCAN);
        }
      }
      default -> {}
    }
    try {
      Object result = method.invoke(target, args);
      if (result instanceof PinnedCommit pinned) {
        return intercepted(PinnedCommit.class, pinned);
      }
      return result instanceof FreezerCursor cursor
          ? intercepted(FreezerCursor.class, cursor)
          : result;
    } catch (InvocationTargetException e) {
      throw e.getCause();
    }
  }

  /** A slice counts too, because the command thread waits for it. */
  private void countIfOnCommandThread(int rows) {
    String thread = Thread.currentThread().getName();
    if (thread.equals("nds-commands") || thread.equals("nds-slice")) {
      commandThreadReads.addAndGet(rows);
    }
  }

  private void read(int rows) {
    countIfOnCommandThread(rows);
    pass(Operation.READ);
    if (nanosPerRow > 0) {
      mostRunningReads.accumulateAndGet(runningReads.incrementAndGet(), Math::max);
      long endNanos = System.nanoTime() + rows * nanosPerRow;
      for (long left; (left = endNanos - System.nanoTime()) > 0; ) {
        LockSupport.parkNanos(left);
      }
      runningReads.decrementAndGet();
    }
  }

  private void pass(Operation operation) {
    Hold hold = holdsOf(operation).poll();
    if (hold != null) {
      hold.reached.complete(null);
      hold.released.join();
    }
    if (failing.contains(operation)) {
      throw new StorageException(FAILURE);
    }
  }
}
