package nds.server.lua;

import static org.luaj.vm2.LuaValue.NONE;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Counts a script's work and memory.
 *
 * <p>Allocations only add to an estimate: large ones are reported directly, and the interpreter's
 * many small ones are read periodically from the thread's allocation counter. When the estimate
 * exceeds the limit, a {@link MemoryScan} measures what is still reachable, so garbage never
 * counts. The next scan is at least a quarter of the limit later, which bounds its cost and the
 * overshoot.
 */
final class Meter {
  private static final int STEPS_BETWEEN_CHECKS = 20_000;
  private static final int MIN_STEPS_BETWEEN_CHECKS = 100;

  /** One instruction can compare two strings, so long strings make checks more frequent. */
  private static final long COMPARED_BYTES_BETWEEN_CHECKS = 1L << 28;

  private static final int BYTES_PER_STEP = 16;
  private static final int MAX_ARRAY_BYTES = Integer.MAX_VALUE - 64;

  /** Used in place of the allocation counter until a run has read it twice on one thread. */
  private static final int ASSUMED_BYTES_BETWEEN_CHECKS = 64 * STEPS_BETWEEN_CHECKS;

  /** A lazy holder, since the bean is slow to load and short scripts do not need it. */
  private static final class Counter {
    static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();
  }

  private final LuaSandbox sandbox;
  private LuaSandbox.@Nullable Limits limits;

  /** Kept between runs, like the estimate, so that many short runs also trigger a scan. */
  private long stepsLeft = STEPS_BETWEEN_CHECKS;

  private long largestAllocationBytes = 1;
  private long estimatedBytes;
  private long scanAtBytes = Long.MAX_VALUE;
  private boolean inScan;
  private boolean exceeded;
  private int checks;
  private long countedThreadId;
  private long countedBytes;

  Meter(LuaSandbox sandbox) {
    this.sandbox = sandbox;
  }

  void start(LuaSandbox.Limits limits) {
    this.limits = limits;
    scanAtBytes = limits.memoryBytes();
    exceeded = false;
    checks = 0;
    largestAllocationBytes = 1;
    countedThreadId = -1;
  }

  void stop() {
    limits = null;
    scanAtBytes = Long.MAX_VALUE;
  }

  boolean isRunning() {
    return limits != null;
  }

  /** Whether the last run was aborted for exceeding the memory limit. */
  boolean wasExceeded() {
    return exceeded;
  }

  /** Reports work equivalent to {@code steps} instructions. The hook may throw from here. */
  void step(long steps) {
    stepsLeft -= steps;
    if (stepsLeft < 0) {
      check();
    }
  }

  /** Reports the work of a simple loop over bytes. */
  void stepForBytes(long bytes) {
    step(bytes / BYTES_PER_STEP);
  }

  /** Reports an allocation in advance, and aborts the script if it would exceed the limit. */
  void allocate(long bytes) {
    if (estimatedBytes + bytes > scanAtBytes) {
      checkMemory(bytes);
    }
    largestAllocationBytes = Math.max(largestAllocationBytes, bytes);
    stepForBytes(bytes);
    estimatedBytes += bytes;
    sandbox.stack.top.heldBytes += bytes;
  }

  byte[] newBytes(long length) {
    if (length > MAX_ARRAY_BYTES) {
      throw outOfMemory();
    }
    allocate(MemoryScan.STRING_BYTES + length);
    return new byte[(int) length];
  }

  /** Reports that the running Java function no longer holds memory that it allocated. */
  void release(long bytes) {
    sandbox.stack.top.heldBytes -= bytes;
  }

  long estimatedBytes() {
    return estimatedBytes;
  }

  /** Measures the reachable memory, and aborts the script unless {@code bytes} more fit. */
  void checkMemory(long bytes) {
    long limitBytes = limitBytes();
    MemoryScan scan = new MemoryScan(this::step);
    inScan = true;
    try {
      sandbox.visitRoots(scan);
      sandbox.coroutines.visitStarted(scan);
      estimatedBytes = scan.totalBytes(limitBytes - bytes);
    } finally {
      inScan = false;
      countedThreadId = -1;
    }
    if (estimatedBytes + bytes > limitBytes) {
      throw outOfMemory();
    }
    scanAtBytes = Math.max(limitBytes, estimatedBytes + bytes + limitBytes / 4);
  }

  private void check() {
    long comparisons = COMPARED_BYTES_BETWEEN_CHECKS / largestAllocationBytes;
    stepsLeft = Math.max(MIN_STEPS_BETWEEN_CHECKS, Math.min(comparisons, STEPS_BETWEEN_CHECKS));
    if (limits == null) {
      return;
    }
    Runnable hook = limits.hook();
    try {
      sandbox.coroutines.onOwnerThread(
          () -> {
            hook.run();
            return NONE;
          });
    } catch (RuntimeException thrown) {
      throw sandbox.stack.toFailure(thrown);
    }
    if (!inScan) {
      estimatedBytes += checks++ == 0 ? ASSUMED_BYTES_BETWEEN_CHECKS : bytesSinceLastCheck();
      if (estimatedBytes > scanAtBytes && heapBytesInUse() > limitBytes()) {
        checkMemory(0);
      }
    }
  }

  private long bytesSinceLastCheck() {
    long before = countedBytes;
    long threadBefore = countedThreadId;
    countedBytes = Counter.THREADS.getCurrentThreadAllocatedBytes();
    countedThreadId = Thread.currentThread().getId();
    return countedThreadId == threadBefore && countedBytes >= 0
        ? countedBytes - before
        : ASSUMED_BYTES_BETWEEN_CHECKS;
  }

  /** An upper bound on a script's memory, which makes most scans unnecessary. */
  private static long heapBytesInUse() {
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }

  private long limitBytes() {
    return Objects.requireNonNull(limits).memoryBytes();
  }

  /** The error is not catchable, since a script that continued could allocate still more. */
  private LuaFailure outOfMemory() {
    exceeded = true;
    String message = "not enough memory: a script may hold " + limitBytes() + " bytes";
    return sandbox.stack.locate(LuaFailure.abort(LuaValues.string(message)));
  }
}
