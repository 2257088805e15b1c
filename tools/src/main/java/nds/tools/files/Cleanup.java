package nds.tools.files;

import java.io.Closeable;
import java.io.IOException;

/** Runs an action once: when it is closed, or when a signal ends the tool before that. */
final class Cleanup implements Closeable {
  private final Closeable action;
  private final Thread onSignal = new Thread(this::runOnSignal, "nds-cleanup");
  private boolean hasRun;

  Cleanup(Closeable action) {
    this.action = action;
    Runtime.getRuntime().addShutdownHook(onSignal);
  }

  @Override
  public void close() throws IOException {
    runOnce();
    try {
      Runtime.getRuntime().removeShutdownHook(onSignal);
    } catch (IllegalStateException alreadyExiting) {
      // The hook finds nothing left to do.
    }
  }

  private synchronized void runOnce() throws IOException {
    if (!hasRun) {
      hasRun = true;
      action.close();
    }
  }

  private void runOnSignal() {
    try {
      runOnce();
    } catch (IOException e) {
      System.err.println("nds: cannot clean up: " + e.getMessage());
    }
  }
}
