package nds.server.process;

import nds.server.base.Clock;

/** Gives back the heap that a huge request took. The JVM does so only at a full collection. */
public final class HeapTrimmer implements Runnable {
  private static final long USUAL_HEAP_BYTES = 96L << 20;
  private static final long FIRST_PAUSE_MILLIS = 1000;
  private static final long LONGEST_PAUSE_MILLIS = 30_000;

  private final Clock clock;
  private long pauseMillis = FIRST_PAUSE_MILLIS;
  private long lastMillis;

  public HeapTrimmer(Clock clock) {
    this.clock = clock;
  }

  @Override
  public void run() {
    long nowMillis = clock.nanos() / 1_000_000;
    if (Runtime.getRuntime().totalMemory() <= USUAL_HEAP_BYTES) {
      pauseMillis = FIRST_PAUSE_MILLIS;
      lastMillis = nowMillis;
    } else if (nowMillis - lastMillis >= pauseMillis) {
      System.gc();
      // If that did not help, the heap is really in use.
      pauseMillis = Math.min(pauseMillis * 2, LONGEST_PAUSE_MILLIS);
      lastMillis = nowMillis;
    }
  }
}
