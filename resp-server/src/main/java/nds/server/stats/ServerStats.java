package nds.server.stats;

import java.util.Map;
import java.util.TreeMap;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/** Counters for INFO, on the command thread. */
public final class ServerStats {
  public long connections;
  public long rejectedConnections;
  public long commands;
  public long inputBytes;
  public long outputBytes;
  public long keyspaceHits;
  public long keyspaceMisses;

  /** Look-ups by commands that may write. As in Redis, the two above leave them out. */
  public long keyspaceWriteHits;

  public long keyspaceWriteMisses;

  /** Times that a writer had to wait for the disk to catch up. */
  public long writeStalls;

  /** The commands that have run in slices, their slices, and how often one had to start again. */
  public long longCommands;

  public long longCommandSlices;
  public long longCommandRestarts;

  public long outputLimitDisconnections;
  public long evictedClients;

  /** The last failure of the disk under a command that uses keys, or null. */
  public @Nullable StorageException lastIoError;

  public long lastIoErrorMillis;

  /** Error replies by their first word. */
  public final Map<String, Long> errors = new TreeMap<>();

  public void reset() {
    connections = 0;
    rejectedConnections = 0;
    commands = 0;
    inputBytes = 0;
    outputBytes = 0;
    keyspaceHits = 0;
    keyspaceMisses = 0;
    keyspaceWriteHits = 0;
    keyspaceWriteMisses = 0;
    writeStalls = 0;
    longCommands = 0;
    longCommandSlices = 0;
    longCommandRestarts = 0;
    outputLimitDisconnections = 0;
    evictedClients = 0;
    lastIoError = null;
    errors.clear();
  }
}
