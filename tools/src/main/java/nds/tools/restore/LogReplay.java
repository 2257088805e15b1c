package nds.tools.restore;

import static java.util.Objects.requireNonNull;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import nds.archive.LogReader;
import nds.engine.Engine;
import nds.engine.StorageException;
import nds.server.CommandReplay;
import nds.server.changelog.DbVersion;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.Flag;
import org.jspecify.annotations.Nullable;

/**
 * Applies an archived log to an engine. It reads one batch of commands ahead, so that reader
 * threads fetch that batch's cold rows while the batch before it runs.
 */
final class LogReplay {
  private static final int BATCH_COMMANDS = 512;
  private static final int BATCH_BYTES = 1 << 20;

  /** A command, and the position of the data once it has run. */
  private record Step(int database, byte[][] command, ReplayPosition after) {}

  private final Engine engine;
  private final CommandReplay replay;
  private final LogReader log;
  private final ReplayPosition start;

  // The record that is being read.
  private int commandsRead;
  private int commandsLeft;
  private long dbVersionBefore;
  private long computedDbVersion;

  private ReplayPosition applied;
  private @Nullable Step running;
  private long stampBeforeRunning;
  private long commandsRun;

  /** The log must begin with the record of {@code start}. */
  LogReplay(Engine engine, CommandReplay replay, LogReader log, ReplayPosition start) {
    this.engine = engine;
    this.replay = replay;
    this.log = log;
    this.start = start;
    applied = start;
  }

  /** Returns the number of commands that it ran. */
  long run() {
    engine.host().setPositionSource(() -> position().encode());
    List<Step> batch = readBatch();
    while (!batch.isEmpty()) {
      List<Step> next = readBatch();
      CompletableFuture<?> fetched =
          replay.prefetch(next.stream().map(Step::command).toList(), i -> next.get(i).database);
      batch.forEach(this::apply);
      engine.await(fetched);
      batch = next;
    }
    return commandsRun;
  }

  /** A flush may start inside a command, either before its commit or just after it. */
  private ReplayPosition position() {
    return running != null && replay.writeStamp() != stampBeforeRunning ? running.after : applied;
  }

  private void apply(Step step) {
    running = step;
    stampBeforeRunning = replay.writeStamp();
    replay.select(step.database);
    CommandError error = replay.run(step.command);
    if (error != null) {
      throw new StorageException(
          "the log does not fit the data: %s, at %s, failed with %s. A moment before that can be restored"
              .formatted(
                  LogSearch.describe(step.command),
                  Moments.format(Instant.ofEpochMilli(step.after.timeMillis())),
                  error.reply()));
    }
    applied = step.after;
    running = null;
    commandsRun++;
  }

  private List<Step> readBatch() {
    List<Step> batch = new ArrayList<>(BATCH_COMMANDS);
    for (long bytes = 0; batch.size() < BATCH_COMMANDS && bytes < BATCH_BYTES; ) {
      Step step = readStep();
      if (step == null) {
        break;
      }
      if (step.after.record() > start.record() || step.after.commands() > start.commands()) {
        batch.add(step);
        for (byte[] argument : step.command) {
          bytes += argument.length + Long.BYTES;
        }
      }
    }
    return batch;
  }

  /** Returns null at the end of the log. */
  private @Nullable Step readStep() {
    while (commandsLeft == 0) {
      dbVersionBefore = log.dbVersion();
      if (!log.next()) {
        return null;
      }
      computedDbVersion = dbVersionBefore;
      commandsRead = 0;
      commandsLeft = log.commandCount();
    }
    byte[][] args = requireNonNull(log.nextCommand());
    int database = log.database();
    if (database >= engine.databases()) {
      throw new StorageException(
          "the log uses database " + database + ": give the server's number with --databases");
    }
    Command command = replay.find(args);
    if (command == null || command.has(Flag.WRITE)) {
      computedDbVersion = DbVersion.after(computedDbVersion, database, args);
    }
    if (--commandsLeft == 0) {
      checkDbVersion();
    }
    ReplayPosition after =
        new ReplayPosition(
            start.timeline(),
            log.nextRecord() - 1,
            ++commandsRead,
            dbVersionBefore,
            log.timeMillis());
    return new Step(database, args, after);
  }

  private void checkDbVersion() {
    if (computedDbVersion != log.dbVersion()) {
      throw new StorageException(
          "the log lacks a write: its commands give dbversion %s at %s, where the server had %s. A moment before that can be restored"
              .formatted(
                  DbVersion.format(computedDbVersion),
                  Moments.format(Instant.ofEpochMilli(log.timeMillis())),
                  DbVersion.format(log.dbVersion())));
    }
  }
}
