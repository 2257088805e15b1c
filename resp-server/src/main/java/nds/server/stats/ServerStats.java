package nds.server.stats;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.ObjLongConsumer;
import nds.engine.StorageException;
import nds.server.command.Command;
import nds.server.command.CommandTable;
import nds.server.command.Flag;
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

  public long outputLimitDisconnections;
  public long evictedClients;

  /** The last failure of the disk under a command that uses keys, or null. */
  public @Nullable StorageException lastIoError;

  public long lastIoErrorMillis;

  /** Error replies by their first word. */
  public final Map<String, Long> errors = new TreeMap<>();

  private final CommandTable table;
  private final List<Runnable> clearActions = new ArrayList<>();
  private final List<ObjLongConsumer<String>> waitObservers = new ArrayList<>();

  public ServerStats(CommandTable table) {
    this.table = table;
  }

  /** Takes the keys that one command looked for, wherever it found them. */
  public void countLookups(Command command, long found, long notFound) {
    if (command.has(Flag.READONLY)) {
      keyspaceHits += found;
      keyspaceMisses += notFound;
    } else if (command.has(Flag.WRITE)) {
      keyspaceWriteHits += found;
      keyspaceWriteMisses += notFound;
    }
  }

  /** Administrative commands are left out, because saves and snapshots have their own status. */
  public void noteIfIoError(Command command, Throwable failure, long nowMillis) {
    Throwable cause = failure instanceof CompletionException ? failure.getCause() : failure;
    if (cause instanceof StorageException ioError && !command.has(Flag.ADMIN)) {
      lastIoError = ioError;
      lastIoErrorMillis = nowMillis;
    }
  }

  /** The observer gets the name and the nanoseconds of each wait that was {@link #timed}. */
  public void onWait(ObjLongConsumer<String> observer) {
    waitObservers.add(observer);
  }

  /** Times a client's wait for the disk, which ends on the command thread. */
  public <T> CompletableFuture<T> timed(String event, CompletableFuture<T> wait) {
    long startNanos = System.nanoTime();
    return wait.whenComplete(
        (result, failure) -> {
          long nanos = System.nanoTime() - startNanos;
          waitObservers.forEach(observer -> observer.accept(event, nanos));
        });
  }

  /** For a feature to reset its own counters at CONFIG RESETSTAT. */
  public void onClear(Runnable action) {
    clearActions.add(action);
  }

  public void clear() {
    clearActions.forEach(Runnable::run);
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
    outputLimitDisconnections = 0;
    evictedClients = 0;
    lastIoError = null;
    errors.clear();
    table.allWithSubcommands().forEach(command -> command.stats().clear());
  }
}
