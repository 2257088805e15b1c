package nds.server.exec;

import nds.server.command.CommandError;
import org.jspecify.annotations.Nullable;

/**
 * Lets a slow script answer other clients in its middle. They are refused all commands but those
 * with {@link Flag#ALLOW_BUSY}, and background work waits.
 */
public final class Busy {
  private final Runnable yieldToEvents;
  private @Nullable CommandError refusal;

  public Busy(Runnable yieldToEvents) {
    this.yieldToEvents = yieldToEvents;
  }

  /**
   * Answers the clients that are waiting. Call it between transactions. One of them may close the
   * engine.
   */
  public void serveOthers(CommandError refusal) {
    this.refusal = refusal;
    try {
      yieldToEvents.run();
    } finally {
      this.refusal = null;
    }
  }

  /** Whether the caller runs inside {@link #serveOthers}. */
  public boolean isOn() {
    return refusal != null;
  }

  /** Returns the error that other clients get, or null if no script is yielding. */
  public @Nullable CommandError refusal() {
    return refusal;
  }
}
