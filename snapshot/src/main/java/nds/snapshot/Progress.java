package nds.snapshot;

/** Receives a long task's progress, on that task's thread. An exception aborts the task. */
public interface Progress {
  Progress NONE =
      new Progress() {
        @Override
        public void begin(String stage, long total) {}

        @Override
        public void advance(long amount) {}
      };

  /** Starts a stage, whose work is counted in any unit. */
  void begin(String stage, long total);

  void advance(long amount);
}
