package nds.snapshot;

/** Receives a long task's progress, on that task's thread. An exception aborts the task. */
public interface Progress {
  Progress NONE = new Progress() {};

  /** Starts a stage, whose work is counted in any unit. */
  default void begin(String stage, long total) {}

  default void advance(long amount) {}
}
