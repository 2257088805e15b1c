package nds.server.lua;

import static org.luaj.vm2.LuaValue.NONE;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Counts a script's work and memory.
 *
 * <p>Allocations only add to an estimate: large ones are announced, and the interpreter's many
 * small ones are read from the thread's counter now and then. When the estimate passes the limit, a
 * census finds what is still reachable, so garbage is never held against a script. The next census
 * is at least a quarter of the limit away, which bounds both their cost and the overshoot.
 */
final class Meter {
  private static final int STEPS_BETWEEN_CHECKS = 20_000;
  private static final int MIN_STEPS_BETWEEN_CHECKS = 100;

  /** One instruction can compare two strings, so long ones bring the checks closer together. */
  private static final long COMPARED_BYTES_BETWEEN_CHECKS = 1L << 28;

  private static final int BYTES_A_STEP = 16;
  private static final int MAX_ARRAY_BYTES = Integer.MAX_VALUE - 64;

  /** Stands in for the counter until that has been read twice on one thread in one run. */
  private static final int ASSUMED_BYTES_BETWEEN_CHECKS = 64 * STEPS_BETWEEN_CHECKS;

  /** Slow to load, and short scripts do without it. */
  private static final class Counter {
    static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();
  }

  private final LuaSandbox sandbox;
  private LuaSandbox.@Nullable Limits limits;

  /** Carries over, as the estimate does, so that many short calls also come to a census. */
  private long stepsLeft = STEPS_BETWEEN_CHECKS;

  private long largestAllocationBytes = 1;
  private long estimatedBytes;
  private long censusAtBytes = Long.MAX_VALUE;
  private boolean inCensus;
  private boolean exceeded;
  private int checks;
  private long countedThreadId;
  private long countedBytes;

  Meter(LuaSandbox sandbox) {
    this.sandbox = sandbox;
  }

  void start(LuaSandbox.Limits limits) {
    this.limits = limits;
    censusAtBytes = limits.memoryBytes();
    exceeded = false;
    checks = 0;
    largestAllocationBytes = 1;
    countedThreadId = -1;
  }

  void stop() {
    limits = null;
    censusAtBytes = Long.MAX_VALUE;
  }

  boolean isRunning() {
    return limits != null;
  }

  /** Whether the last run was ended for its memory. */
  boolean wasExceeded() {
    return exceeded;
  }

  /** Reports work of about so many instructions. The hook may throw from here. */
  void step(long steps) {
    stepsLeft -= steps;
    if (stepsLeft < 0) {
      check();
    }
  }

  /** Reports a quick pass over so many bytes. */
  void scan(long bytes) {
    step(bytes / BYTES_A_STEP);
  }

  /** Announces an allocation, and ends the script if that does not fit. */
  void allocate(long bytes) {
    if (estimatedBytes + bytes > censusAtBytes) {
      makeRoom(bytes);
    }
    largestAllocationBytes = Math.max(largestAllocationBytes, bytes);
    scan(bytes);
    estimatedBytes += bytes;
    sandbox.calls.top.heldBytes += bytes;
  }

  byte[] newBytes(long length) {
    if (length > MAX_ARRAY_BYTES) {
      throw outOfMemory();
    }
    allocate(Census.STRING_BYTES + length);
    return new byte[(int) length];
  }

  /** Says that the running Java function has let go of memory that it allocated. */
  void release(long bytes) {
    sandbox.calls.top.heldBytes -= bytes;
  }

  long estimatedBytes() {
    return estimatedBytes;
  }

  /** Takes a census, and ends the script unless so many more bytes fit. */
  void makeRoom(long bytes) {
    long limitBytes = limitBytes();
    Census census = new Census(this::step);
    inCensus = true;
    try {
      sandbox.visitRoots(census);
      sandbox.coroutines.visitStarted(census);
      estimatedBytes = census.totalBytes(limitBytes - bytes);
    } finally {
      inCensus = false;
      countedThreadId = -1;
    }
    if (estimatedBytes + bytes > limitBytes) {
      throw outOfMemory();
    }
    censusAtBytes = Math.max(limitBytes, estimatedBytes + bytes + limitBytes / 4);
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
      throw sandbox.calls.toFailure(thrown);
    }
    if (!inCensus) {
      estimatedBytes += checks++ == 0 ? ASSUMED_BYTES_BETWEEN_CHECKS : bytesSinceLastCheck();
      if (estimatedBytes > censusAtBytes && heapBytesInUse() > limitBytes()) {
        makeRoom(0);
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

  /** No script holds more than this, which spares most censuses. */
  private static long heapBytesInUse() {
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }

  private long limitBytes() {
    return Objects.requireNonNull(limits).memoryBytes();
  }

  /** Not catchable: a script that went on could keep what it has, and take more. */
  private LuaFailure outOfMemory() {
    exceeded = true;
    String message = "not enough memory: a script may hold " + limitBytes() + " bytes";
    return sandbox.calls.locate(LuaFailure.abort(LuaValues.string(message)));
  }
}
