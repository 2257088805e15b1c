package nds.server.persistence;

/** The tally of one kind of save, as INFO shows it. */
final class SaveStats {
  private static final long NONE = -1;

  private long count;
  private long failuresInARow;
  private long startMillis;
  private long lastSeconds = NONE;
  private boolean running;

  void begin() {
    count++;
    running = true;
    startMillis = System.currentTimeMillis();
  }

  void end(boolean succeeded) {
    lastSeconds = currentSeconds();
    running = false;
    failuresInARow = succeeded ? 0 : failuresInARow + 1;
  }

  void clearCount() {
    count = 0;
  }

  long count() {
    return count;
  }

  long failuresInARow() {
    return failuresInARow;
  }

  String status() {
    return failuresInARow == 0 ? "ok" : "err";
  }

  long lastStartMillis() {
    return startMillis;
  }

  long lastSeconds() {
    return lastSeconds;
  }

  long currentSeconds() {
    return running ? Math.max(0, System.currentTimeMillis() - startMillis) / 1000 : NONE;
  }
}
