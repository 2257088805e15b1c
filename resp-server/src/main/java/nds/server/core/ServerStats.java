package nds.server.core;

/** Counters for INFO, on the command thread. */
public final class ServerStats {
  public long connections;
  public long rejectedConnections;
  public long commands;
  public long errorReplies;
  public long inputBytes;
  public long outputBytes;
  public long keyspaceHits;
  public long keyspaceMisses;

  /** Times that a writer had to wait for the disk to catch up. */
  public long writeStalls;

  public void clear() {
    connections = 0;
    rejectedConnections = 0;
    commands = 0;
    errorReplies = 0;
    inputBytes = 0;
    outputBytes = 0;
    keyspaceHits = 0;
    keyspaceMisses = 0;
    writeStalls = 0;
  }
}
