package nds.server.cluster;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import io.netty.buffer.Unpooled;
import java.util.concurrent.CompletableFuture;
import nds.server.base.BackgroundThreads;
import nds.server.base.Text;
import nds.server.cluster.peer.Lane;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Node;
import nds.server.cluster.topology.Shard;
import nds.server.cluster.topology.Slots;
import nds.server.cluster.topology.Topology;
import nds.server.cluster.transfer.TargetLink;
import nds.server.command.Call;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.session.Session;
import nds.server.session.SessionObserver;
import org.jspecify.annotations.Nullable;

/**
 * The target's side of one attempt at a migration. The source's commands run like a client's, so
 * they reach the replicas and the archive, and wait for the disk as other writes do.
 */
final class ImportAttempt implements SessionObserver {
  private static final String FLAGS = "loading stale skip_monitor skip_slowlog";

  final String id = Topology.newId();
  final MigrationTask task;
  private final MigrationParts parts;
  private final CompletableFuture<Void> released = new CompletableFuture<>();

  /** The node that was asked for the slots, or null before that. */
  private @Nullable String sourceId;

  private @Nullable Session stream;
  private boolean isOver;
  private boolean mayBeHandedOver;
  private boolean hasProgressed;
  private long progressMillis;

  ImportAttempt(MigrationParts parts, MigrationTask task) {
    this.parts = parts;
    this.task = task;
  }

  /** Returns the one shard that owns the slots, or throws if this node cannot import them. */
  static Shard sourceOf(ClusterView view, Slots slots) {
    if (!view.isMaster()) {
      throw CommandError.of("slot migration not allowed on replica.");
    }
    if (!view.myShard().migrating().isEmpty() || !view.myShard().importing().isEmpty()) {
      throw CommandError.of("all slot states must be STABLE to start a slot migration task.");
    }
    Slots unowned = slots.minus(view.covered());
    if (!unowned.isEmpty()) {
      throw CommandError.of("slot has no owner: " + unowned.first());
    }
    Shard source = requireNonNull(view.ownerOf(slots.first()));
    if (!slots.minus(source.slots()).isEmpty()) {
      throw CommandError.of("slots belong to different source nodes");
    }
    if (source.id().equals(view.myShard().id())) {
      throw CommandError.of("this node is already the owner of the slot range");
    }
    return source;
  }

  /** Hides the slots, deletes any keys that they have here, and asks the source for its own. */
  void start(SlotTrimmer trimmer) {
    task.state = "connecting";
    var unused =
        parts
            .changeHidden(
                view -> {
                  sourceOf(view, task.slots);
                  return view.myShard().hidden().withImport(task.slots, id);
                })
            .thenCompose(view -> trimmer.empty(task.slots))
            .thenCompose(emptied -> askSource())
            .whenComplete((answer, failure) -> failIf(failure));
  }

  /** Makes the caller's connection the stream. */
  void accept(Call call) {
    if (stream != null || sourceId == null) {
      throw CommandError.of("this attempt expects no stream");
    }
    Session session = Session.of(call);
    stream = session;
    task.state = "streaming-buffer";
    call.reply().ok();
    call.afterCommit(
        () -> {
          session.setCommands(streamCommands());
          session.profile().replays = true;
          session.profile().name = "cluster-import";
          session.outbox().turnRepliesOff();
          session.setObserver(this);
        });
  }

  boolean isOver() {
    return isOver;
  }

  /**
   * Whether the source has been told that it may hand over, so that only etcd knows the outcome.
   */
  boolean mayBeHandedOver() {
    return mayBeHandedOver;
  }

  private boolean isHandedOver(ClusterView view) {
    return mayBeHandedOver && task.slots.minus(view.myShard().slots()).isEmpty();
  }

  void follow(ClusterView view) {
    if (isHandedOver(view)) {
      task.lastError = "";
      task.end(MigrationTask.COMPLETED);
      close();
      release();
    } else if (!view.isMaster()) {
      fail("this node is no longer a master");
    } else if (sourceId != null) {
      Shard owner = view.ownerOf(task.slots.first());
      if (owner == null || !owner.master().equals(sourceId) || !view.topology().isLed(owner)) {
        fail("the source has failed, or has lost the slots");
      } else if (!view.myShard().hidden().attempt().equals(id)) {
        fail("another master of this shard has aborted the import");
      }
    }
  }

  void advance() {
    if (hasProgressed || sourceId == null) {
      hasProgressed = false;
      progressMillis = parts.nowMillis();
    }
    if (stream != null && stream.connection().isClosing()) {
      fail("the connection from the source has closed");
    } else if (parts.nowMillis() - progressMillis > parts.timeoutMillis()) {
      fail("the import has stood still for longer than repl-timeout");
    }
  }

  /** Ends the wait of the requests for the slots, once etcd has been asked for the outcome. */
  void release() {
    released.complete(null);
  }

  /** No command of the source runs after this. */
  void fail(String cause) {
    if (!isOver()) {
      task.lastError = cause;
      close();
    }
  }

  @Override
  public void failed(CommandError error) {
    Command command = requireNonNull(stream).lastCommand();
    fail(
        "the target could not apply "
            + (command == null ? "a command" : command.name())
            + ": "
            + error.reply());
  }

  @Override
  public void ran(Call call) {}

  @Override
  public void requestEnded() {
    hasProgressed = true;
  }

  private CompletableFuture<String> askSource() {
    if (isOver()) {
      return completedFuture("");
    }
    ClusterView view = parts.slotMap().view();
    Node source = view.masterOf(sourceOf(view, task.slots).id());
    sourceId = source.id();
    task.source = source.id();
    return parts
        .replier()
        .onCommandThread(
            parts
                .peers()
                .call(
                    source,
                    Lane.CONTROL,
                    parts.timeoutMillis(),
                    SlotMigrations.EXPORT,
                    task.id,
                    id,
                    task.slots.toString(),
                    view.me().id()));
  }

  private CommandTable streamCommands() {
    CommandTable table = new CommandTable();
    for (Command command : parts.server().commands().all()) {
      if (command.usesKeys() || command.subcommands().stream().anyMatch(Command::usesKeys)) {
        table.include(command);
      }
    }
    CommandTable.Group control = table.group("cluster", "");
    control
        .add(TargetLink.APPLIED, "Answers at once.")
        .runs(call -> call.afterCommit(this::confirm), FLAGS);
    control
        .add(TargetLink.STORED, "Answers once the keys are durable.")
        .runs(call -> call.afterCommit(() -> whenStored(this::confirm)), FLAGS);
    control
        .add(TargetLink.FINISH, "Permits the handover once the keys are durable.")
        .runs(call -> call.afterCommit(() -> whenStored(this::permitHandover)), FLAGS);
    return table;
  }

  private void whenStored(Runnable action) {
    task.state = "wait-stream-eof";
    var unused =
        parts
            .replier()
            .onCommandThread(parts.durability().whenDurable())
            .whenComplete(
                (stored, failure) -> {
                  failIf(failure);
                  if (!isOver()) {
                    action.run();
                  }
                });
  }

  /**
   * Requests for the slots wait here, since the source may redirect before this node's view
   * changes.
   */
  private void permitHandover() {
    task.state = "takeover";
    mayBeHandedOver = true;
    var unused = parts.slotMap().withholdDuring(task.slots, released);
    confirm();
  }

  private void confirm() {
    var unused =
        requireNonNull(stream)
            .connection()
            .endpoint()
            .sendRaw(Unpooled.wrappedBuffer(Text.bytes("+OK\r\n")));
  }

  private void failIf(@Nullable Throwable failure) {
    if (failure != null) {
      fail(BackgroundThreads.causeOf(failure));
    }
  }

  private void close() {
    isOver = true;
    if (stream != null) {
      stream.connection().abort();
    }
  }
}
