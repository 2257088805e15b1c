package nds.tools.migrate;

import java.time.Duration;

/** A moment on the monotonic clock. */
record Deadline(long nanos) {
  static Deadline after(Duration span) {
    return new Deadline(System.nanoTime() + span.toNanos());
  }

  boolean hasPassed() {
    return System.nanoTime() - nanos >= 0;
  }
}
