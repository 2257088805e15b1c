package nds.engine.internal.rows;

import org.jspecify.annotations.Nullable;

/** Gathers the misses of several independent reads in a non-blocking transaction into one fetch. */
public final class ColdRows {
  private @Nullable ColdRowsException first;

  /** Runs a read that changes nothing, and goes on if it meets a cold row. */
  public void attempt(Runnable read) {
    try {
      read.run();
    } catch (ColdRowsException cold) {
      if (first == null) {
        first = cold;
      } else {
        first.missing().addAll(cold.missing());
      }
    }
  }

  public void throwIfAny() {
    if (first != null) {
      throw first;
    }
  }
}
