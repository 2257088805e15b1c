package nds.server.command;

/** One command's counters for INFO. */
public final class CommandStats {
  public long calls;
  public long nanos;

  /** Requests that were refused before they ran. */
  public long rejectedCalls;

  /** The calls that ended in an error. */
  public long failedCalls;

  public void clear() {
    calls = 0;
    nanos = 0;
    rejectedCalls = 0;
    failedCalls = 0;
  }
}
