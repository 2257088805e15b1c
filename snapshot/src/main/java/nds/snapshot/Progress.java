package nds.snapshot;

/** Hears how far a long task is, on the thread that does it. Throwing from here ends the task. */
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
