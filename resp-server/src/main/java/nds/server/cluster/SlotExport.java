package nds.server.cluster;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.concurrent.CompletableFuture;
import nds.engine.text.HashSlot;
import nds.server.base.BackgroundThreads;
import nds.server.base.CommandThread;
import nds.server.cluster.peer.Lane;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Node;
import nds.server.cluster.topology.Shard;
import nds.server.cluster.topology.Topology;
import nds.server.cluster.transfer.ChangeSpool;
import nds.server.cluster.transfer.SlotCopier;
import nds.server.cluster.transfer.TargetLink;
import nds.server.command.CommandError;
import nds.server.config.ClusterSettings;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.snapshot.Checkpoint;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** The source's side of one attempt at a migration. {@link #send} is the protocol, in order. */
final class SlotExport {
  /** The target is told the cause of a failure before its stream closes, if it answers in time. */
  private static final long ABORT_TIMEOUT_MILLIS = 5000;

  final MigrationTask task;
  private final MigrationParts parts;
  private final Config config;
  private final CommandThread thread;
  private final String attemptId;
  private final Node target;
  private final ChangeSpool spool;
  private final CompletableFuture<Void> paused = new CompletableFuture<>();

  /** Completes once the target has every write on disk. Until then the attempt can be given up. */
  private final CompletableFuture<Void> confirmed = new CompletableFuture<>();

  private volatile @Nullable TargetLink link;
  private volatile boolean isOver;
  private long progress;
  private long progressMillis;

  SlotExport(MigrationParts parts, MigrationTask task, String attemptId, Node target) {
    this.parts = parts;
    this.task = task;
    this.attemptId = attemptId;
    this.target = target;
    config = parts.server().config();
    thread = parts.server().thread();
    spool =
        new ChangeSpool(
            task.slots, parts.server().commands(), config.get(Settings.DIR), thread, this::fail);
    progressMillis = parts.nowMillis();
  }

  /**
   * Call it outside any transaction or batch, so that the log goes on exactly from the checkpoint.
   */
  void start(ClusterView view) {
    follow(view);
    if (isOver) {
      throw CommandError.of(task.lastError);
    }
    task.state = "wait-bgsave-start";
    parts.server().changeLog().setMigrationRecorder(spool);
    CompletableFuture<Checkpoint> checkpoint =
        Checkpoint.take(parts.server().engine(), config.get(Settings.DIR));
    String secret = view.topology().header().secret();
    BackgroundThreads.named("nds-slots", () -> run(checkpoint, secret)).start();
  }

  void follow(ClusterView view) {
    String obstacle = obstacle(view);
    if (obstacle != null) {
      fail(obstacle);
    }
  }

  void advance() {
    TargetLink open = link;
    if (open != null && open.progress() != progress) {
      progress = open.progress();
      progressMillis = parts.nowMillis();
    } else if (parts.nowMillis() - progressMillis > parts.timeoutMillis()) {
      fail("the migration has stood still for longer than repl-timeout");
    }
  }

  /** Returns false if it is too late. */
  boolean cancel(String cause) {
    boolean givenUp = confirmed.completeExceptionally(CommandError.of(cause));
    if (givenUp) {
      end(MigrationTask.CANCELED, cause);
    }
    return givenUp;
  }

  private void fail(String cause) {
    if (confirmed.completeExceptionally(CommandError.of(cause))) {
      end(MigrationTask.FAILED, cause);
    }
  }

  private void run(CompletableFuture<Checkpoint> taking, String secret) {
    try {
      send(taking, secret);
      confirmed.complete(null);
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      String cause =
          BackgroundThreads.causeOf(
              e instanceof UncheckedIOException wrapper ? requireNonNull(wrapper.getCause()) : e);
      thread.post(() -> fail("the source could not send the slots: " + cause));
    } finally {
      spool.close();
      if (isOver) {
        closeLink();
      }
    }
  }

  /** Runs on the sender's thread. */
  private void send(CompletableFuture<Checkpoint> taking, String secret) throws IOException {
    long startMillis = parts.nowMillis();
    TargetLink open;

    // 1. Copy the keys as of the checkpoint.
    try (Checkpoint checkpoint = taking.join()) {
      open = new TargetLink(config, target);
      link = open;
      enter("send-bulk-and-stream");
      open.call("CLUSTER", "PEER", secret, target.id());
      open.call(TargetLink.IMPORT, attemptId);
      SlotCopier.copy(checkpoint, task.slots, open);
    }
    open.call(TargetLink.STORED);

    // 2. Send the changes since then, until few are left.
    enter("send-stream");
    long copiedMillis = parts.nowMillis();
    long allowedMillis =
        Math.max(config.get(ClusterSettings.CATCH_UP_TIMEOUT), 2 * (copiedMillis - startMillis));
    while (spool.unsentBytes() > config.get(ClusterSettings.HANDOFF_MAX_LAG_BYTES)) {
      if (parts.nowMillis() - copiedMillis > allowedMillis) {
        throw new IOException(
            "the target has not caught up with the writes: see cluster-slot-migration-handoff-max-lag-bytes");
      }
      spool.sendTo(open);
      open.call(TargetLink.APPLIED);
    }

    // 3. Pause the slots, and send the rest. The handover follows the target's answer.
    thread.post(this::pauseAndHandOver);
    paused.join();
    spool.sendTo(open);
    open.call(TargetLink.FINISH);
  }

  private void enter(String state) throws IOException {
    if (isOver) {
      throw new IOException("the attempt is over");
    }
    thread.post(() -> task.state = isOver ? task.state : state);
  }

  private void pauseAndHandOver() {
    if (isOver) {
      return;
    }
    task.state = "handoff";
    long startMillis = parts.nowMillis();
    parts.server().blocking().withhold(key -> task.slots.contains(HashSlot.of(key)));
    var timer =
        thread.schedule(
            () ->
                fail(
                    "the target has not confirmed within cluster-slot-migration-write-pause-timeout"),
            config.get(ClusterSettings.WRITE_PAUSE_TIMEOUT));
    CompletableFuture<ClusterView> handover =
        parts.slotMap().giveAway(task.slots, () -> confirmed, this::handOver);
    CompletableFuture<Void> released =
        requireNonNull(parts.slotMap().whenReleased(task.slots.first()));
    paused.complete(null);
    var unused =
        handover
            .handle((view, failure) -> failure == null ? "" : BackgroundThreads.causeOf(failure))
            .thenAcceptBothAsync(
                released,
                (cause, done) -> {
                  timer.cancel(false);
                  task.pauseMillis = parts.nowMillis() - startMillis;
                  parts.server().blocking().withhold(key -> false);
                  boolean moved =
                      cause.isEmpty()
                          || !parts.slotMap().view().myShard().slots().intersects(task.slots);
                  end(moved ? MigrationTask.COMPLETED : MigrationTask.FAILED, moved ? "" : cause);
                },
                thread::post);
  }

  private Topology handOver(ClusterView view) {
    String obstacle = obstacle(view);
    if (obstacle != null) {
      throw CommandError.of(obstacle);
    }
    Shard taker = view.topology().shardOf(target.id());
    Topology assigned =
        view.topology().assign(task.slots, taker.withHidden(taker.hidden().withImportCompleted()));
    Shard giver = assigned.shardOf(view.me().id());
    return assigned.with(giver.withHidden(giver.hidden().withObsolete(task.slots)));
  }

  /** Returns why the slots cannot be handed over in this view, or null. Any thread may call it. */
  private @Nullable String obstacle(ClusterView view) {
    if (!view.isMaster() || !task.slots.minus(view.myShard().slots()).isEmpty()) {
      return "the source is no longer the master of the slots";
    }
    if (view.myShard().migrating().keySet().stream().anyMatch(task.slots::contains)) {
      return "the source is moving one of the slots key by key";
    }
    Shard taker = view.node(target.id()) == null ? null : view.topology().shardOf(target.id());
    return taker != null
            && taker.master().equals(target.id())
            && view.topology().isLed(taker)
            && taker.hidden().attempt().equals(attemptId)
            && taker.hidden().incoming().equals(task.slots)
        ? null
        : "the target has failed, or has given the import up";
  }

  private void end(String outcome, String cause) {
    if (isOver) {
      return;
    }
    isOver = true;
    task.lastError = cause;
    task.end(outcome);
    paused.cancel(false);
    parts.server().changeLog().setMigrationRecorder(null);
    CompletableFuture<?> told =
        cause.isEmpty() || thread.isStopping()
            ? completedFuture(null)
            : parts
                .peers()
                .call(
                    target,
                    Lane.CONTROL,
                    ABORT_TIMEOUT_MILLIS,
                    SlotMigrations.ABORT,
                    attemptId,
                    cause);
    var unused =
        told.whenComplete(
            (answer, failure) ->
                BackgroundThreads.named("nds-slots-close", this::closeLink).start());
  }

  private void closeLink() {
    TargetLink open = link;
    try {
      if (open != null) {
        open.close();
      }
    } catch (IOException e) {
      LoggerFactory.getLogger(SlotExport.class).debug("Cannot close the link to the target", e);
    }
  }
}
