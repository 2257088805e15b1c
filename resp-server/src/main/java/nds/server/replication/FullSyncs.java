package nds.server.replication;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import nds.engine.ByteSink;
import nds.engine.Engine;
import nds.engine.StorageException;
import nds.engine.types.HashValue;
import nds.server.base.BackgroundThreads;
import nds.server.base.CommandThread;
import nds.server.config.Config;
import nds.server.config.PersistenceSettings;
import nds.server.config.ReplicationSettings;
import nds.server.config.Settings;
import nds.server.exec.CommandRunner;
import nds.server.persistence.RdbSaver;
import nds.snapshot.Checkpoint;
import nds.snapshot.SystemKeys;
import nds.snapshot.rdb.RdbConsumer;
import nds.snapshot.resp.RespEncoder;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Starts full syncs, and lets those that overlap share a checkpoint. */
final class FullSyncs {
  /** A checkpoint and the replicas that read it. Their offsets retain the backlog after it. */
  private final class Source {
    final CompletableFuture<Checkpoint> checkpoint;

    /** Null unless it is read as an RDB file, whose writer then owns the checkpoint. */
    final @Nullable CompletableFuture<FileChannel> rdbFile;

    final RdbConsumer consumer;
    final long askedAtOffset = stream.offset();
    final long askedAtChanges = saver.changeCount();
    final List<Replica> readers = new ArrayList<>();

    Source(boolean asRdbFile, RdbConsumer consumer) {
      this.consumer = consumer;
      stats.checkpoints.increment();
      stream.forceSelect();
      checkpoint = Checkpoint.take(engine, config.get(Settings.DIR));
      rdbFile = asRdbFile ? checkpoint.thenCompose(this::save) : null;
    }

    /** Whether another replica can share it. With rdb-only, no write may have come after it. */
    boolean suits(Replica replica, boolean asRdbFile) {
      long ageBytes = stream.lastWriteOffset() - askedAtOffset;
      return asRdbFile == (rdbFile != null)
          && (!asRdbFile || consumer == replica.consumer)
          && stream.commandLackedBy(replica, askedAtOffset) == null
          && readers.stream().anyMatch(reader -> !reader.disconnected)
          && ageBytes
              <= (replica.wantsOnlyRdb ? 0 : config.get(ReplicationSettings.BUFFER_LIMIT) / 4);
    }

    void close() {
      CompletableFuture<? extends AutoCloseable> held = rdbFile == null ? checkpoint : rdbFile;
      var unused = held.thenAcceptAsync(FullSyncs::free, cleaner);
    }

    private CompletableFuture<FileChannel> save(Checkpoint taken) {
      String ownName = config.get(PersistenceSettings.SYNCDBFILENAME);
      String name = ownName.isEmpty() ? config.get(PersistenceSettings.DBFILENAME) : ownName;
      return saver.write(
          taken,
          askedAtChanges,
          FullSyncSender.auxFields(taken),
          consumer,
          name,
          ownName.isEmpty());
    }
  }

  private final Config config;
  private final CommandThread thread;
  private final Engine engine;
  private final CommandRunner runner;
  private final ReplicationStream stream;
  private final Replicas replicas;
  private final RdbSaver saver;
  private final ReplicationStats stats;
  private final Executor cleaner = BackgroundThreads.inOrder("nds-sync-cleaner");
  private final Map<Replica, Thread> running = new HashMap<>();
  private final List<Source> sources = new ArrayList<>();

  /** An export has a memory budget of its own, so only one at a time goes straight to a socket. */
  private @Nullable Replica exportingTo;

  FullSyncs(
      Config config,
      CommandThread thread,
      Engine engine,
      CommandRunner runner,
      ReplicationStream stream,
      Replicas replicas,
      RdbSaver saver,
      ReplicationStats stats) {
    this.config = config;
    this.thread = thread;
    this.engine = engine;
    this.runner = runner;
    this.stream = stream;
    this.replicas = replicas;
    this.saver = saver;
    this.stats = stats;
  }

  boolean isAnyRunning() {
    return !running.isEmpty() || saver.isRunning();
  }

  /** Starts a full sync. Call it outside any transaction. */
  void start(Replica replica, FullSyncSender.Kind kind) {
    stream.createBacklog();
    boolean diskless =
        (kind == FullSyncSender.Kind.SYNC || kind == FullSyncSender.Kind.PSYNC)
            && replica.supportsEofMark
            && (replica.wantsOnlyFunctions
                || (exportingTo == null && config.get(ReplicationSettings.DISKLESS_SYNC)));
    exportingTo = diskless && exportingTo == null ? replica : exportingTo;
    replica.mustAcknowledgeFirst = diskless || kind == FullSyncSender.Kind.FILES;
    Source source = sourceFor(replica, !diskless && kind != FullSyncSender.Kind.FILES);
    source.readers.add(replica);
    stats.fullSyncs.increment();
    replicas.attach(replica, source.askedAtOffset);
    LoggerFactory.getLogger(FullSyncs.class)
        .info(
            "Replica {} gets a full sync, as {}",
            replica,
            kind == FullSyncSender.Kind.FILES ? "a checkpoint's files" : "an RDB");
    FullSyncSender sender =
        new FullSyncSender(config, replica, kind, new ReplicaOutput(config, replica, stats));
    Thread thread = BackgroundThreads.named("nds-sync", () -> send(sender, source, replica));
    running.put(replica, thread);
    thread.start();
  }

  /** Waits briefly for the senders to close their files, once their replicas are disconnected. */
  void awaitEnd() {
    try {
      for (Thread thread : running.values()) {
        thread.join(TimeUnit.SECONDS.toMillis(2));
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private Source sourceFor(Replica replica, boolean asRdbFile) {
    for (Source source : sources) {
      if (source.suits(replica, asRdbFile)) {
        return source;
      }
    }
    Source source = new Source(asRdbFile, replica.consumer);
    sources.add(source);
    return source;
  }

  private static void free(AutoCloseable files) {
    try {
      files.close();
    } catch (Exception e) {
      LoggerFactory.getLogger(FullSyncs.class).warn("Cannot remove the files of a sync", e);
    }
  }

  /** Runs on the sender's thread. */
  private void send(FullSyncSender sender, Source source, Replica replica) {
    try {
      ReplicationPosition position = sender.send(source.checkpoint, source.rdbFile);
      thread.post(
          () -> {
            leave(replica, source);
            finish(replica, position);
          });
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      thread.post(
          () -> {
            leave(replica, source);
            replica.drop("its full sync failed: " + BackgroundThreads.causeOf(e));
          });
    }
  }

  private void finish(Replica replica, ReplicationPosition position) {
    if (replica.disconnected) {
      return;
    }
    LoggerFactory.getLogger(FullSyncs.class).info("Replica {} has been sent all data", replica);
    if (replica.wantsOnlyRdb) {
      replica.session.connection().closeAfterReplies();
    } else {
      replica.sentOffset = position.offset();
      replica.goOnline();
      if (replica.acknowledges && !replica.supportsFiles && !replicas.serverIsReplica()) {
        sendScripts();
      }
    }
  }

  /** Redis 7.0 ignores the scripts in an RDB, so they follow in the stream. */
  private void sendScripts() {
    byte[][] words = RespEncoder.words("SCRIPT", "LOAD");
    ByteSink load =
        (script, offset, length) ->
            stream.append(
                new byte[][] {
                  words[0], words[1], Arrays.copyOfRange(script, offset, offset + length)
                });
    try {
      runner.runInternal(
          () ->
              HashValue.at(engine.systemDatabase(), SystemKeys.scripts())
                  .forEach((sha, offset, length) -> {}, load));
    } catch (StorageException e) {
      LoggerFactory.getLogger(FullSyncs.class).warn("Cannot send the scripts: {}", e.getMessage());
    }
  }

  private void leave(Replica replica, Source source) {
    running.remove(replica);
    exportingTo = exportingTo == replica ? null : exportingTo;
    source.readers.remove(replica);
    if (source.readers.isEmpty()) {
      sources.remove(source);
      source.close();
    }
  }
}
