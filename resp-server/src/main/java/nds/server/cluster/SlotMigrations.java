package nds.server.cluster;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import nds.engine.host.SlotKeys;
import nds.server.base.Text;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Shard;
import nds.server.cluster.topology.Slots;
import nds.server.cluster.topology.Topology;
import nds.server.cluster.transfer.TargetLink;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.config.ClusterSettings;
import nds.server.exec.KeyObserver;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * This node's atomic slot migrations: at most one import and one export at a time.
 *
 * <p>Each attempt has an id, which the target's master writes to its shard's {@link HiddenSlots}
 * before any key arrives. Two transactions compete for that id. The source's handover needs it to
 * be there, and is made only once the target's shard has every write on disk. The target's abort
 * removes it, and only then are the copied keys deleted. A master aborts any attempt that its own
 * process is not running. So whichever side crashes, the owner in etcd has all the keys.
 */
final class SlotMigrations implements KeyObserver {
  static final String EXPORT = "export";
  static final String ABORT = "abortimport";

  private static final long FIRST_RETRY_MILLIS = 250;
  private static final int MAX_DOUBLINGS = 6;

  private final MigrationParts parts;
  private final SlotTrimmer trimmer;

  /** The newest comes first. */
  private final ArrayDeque<MigrationTask> tasks = new ArrayDeque<>();

  private @Nullable MigrationTask importTask;
  private @Nullable ImportAttempt attempt;
  private @Nullable SlotExport export;
  private Slots hidden = Slots.NONE;
  private long retryAtMillis;
  private boolean isSettling;

  SlotMigrations(MigrationParts parts) {
    this.parts = parts;
    trimmer = new SlotTrimmer(parts);
    retryAtMillis = parts.nowMillis();
    parts.server().runner().keyEvents().setHiddenKeys(slotKeys()::isHidden);
  }

  void declare(PeerCommands commands) {
    commands.add(
        EXPORT + " task-id attempt-id slots target-id",
        "Begins to send slots to a node that is importing them.",
        "",
        call -> {
          Slots slots = PeerCommands.slotsAt(call, 3);
          parts
              .replier()
              .okAfter(
                  call,
                  () ->
                      parts
                          .change(ClusterView::topology)
                          .thenRun(
                              () ->
                                  startExport(
                                      Text.quoted(call.arg(1)),
                                      Text.of(call.arg(2)),
                                      slots,
                                      Text.quoted(call.arg(4)))));
        });
    commands.add(
        TargetLink.IMPORT + " attempt-id",
        "Makes this connection the stream of an import.",
        "",
        call -> attemptNamed(call).accept(call));
    commands.add(
        ABORT + " attempt-id cause",
        "Says why the source has given an attempt up.",
        "",
        call -> {
          attemptNamed(call).fail(Text.quoted(call.arg(2)));
          call.reply().ok();
        });
  }

  List<MigrationTask> tasks() {
    int kept = parts.server().config().get(ClusterSettings.MAX_ARCHIVED_TASKS);
    tasks.stream().filter(MigrationTask::hasEnded).skip(kept).toList().forEach(tasks::remove);
    return List.copyOf(tasks);
  }

  MigrationTask startImport(Slots slots, Shard source) {
    if (importTask != null && !importTask.hasEnded()) {
      Slots common = importTask.slots.commonWith(slots);
      throw CommandError.of(
          common.isEmpty()
              ? "another ASM task is already in progress"
              : "overlapping import exists for slot range: "
                  + common.first()
                  + "-"
                  + common.ranges().get(0).last());
    }
    MigrationTask task = add(Topology.newId(), slots, true, source.master(), parts.member().id());
    importTask = task;
    retryAtMillis = parts.nowMillis();
    parts.server().thread().post(this::advance);
    return task;
  }

  /** Returns how many tasks it has ended. One whose handover may have happened goes on. */
  int cancel(Predicate<MigrationTask> selected, String reason) {
    String cause = "Cancelled due to " + reason;
    int count = export != null && selected.test(export.task) && export.cancel(cause) ? 1 : 0;
    MigrationTask task = importTask;
    ImportAttempt running = attempt != null && attempt.task.equals(task) ? attempt : null;
    if (task != null
        && !task.hasEnded()
        && selected.test(task)
        && (running == null || !running.mayBeHandedOver())) {
      if (running != null) {
        running.fail(cause);
      }
      task.lastError = cause;
      task.end(MigrationTask.CANCELED);
      count++;
    }
    return count;
  }

  @Override
  public void emptied(int database) {
    cancel(task -> true, "flushall");
  }

  /** Takes a new view at once, even in the middle of a script. */
  void follow(ClusterView view) {
    if (!view.myShard().hidden().all().equals(hidden)) {
      hidden = view.myShard().hidden().all();
      slotKeys().hide(hidden.toBitSet());
    }
    if (attempt != null) {
      attempt.follow(view);
    }
    if (export != null) {
      export.follow(view);
    }
  }

  /** Does whatever is due. Call it outside any transaction or batch. */
  void advance() {
    ClusterView view = parts.member().view();
    if (view == null) {
      return;
    }
    if (export != null) {
      export.advance();
      export = export.task.hasEnded() ? null : export;
    }
    if (attempt != null) {
      attempt.advance();
    }
    if (!isSettling && parts.nowMillis() >= retryAtMillis) {
      advanceImport(view);
    }
    trimmer.advance(view);
    parts.server().runner().keyEvents().setActive(this, activeTasks() > 0);
  }

  void stop() {
    cancel(task -> true, "shutdown");
  }

  /** Adds the fields of CLUSTER INFO. */
  void describe(Map<String, Object> fields) {
    fields.put("cluster_slot_migration_active_tasks", activeTasks());
    trimmer.describe(fields);
  }

  private int activeTasks() {
    return (importTask == null || importTask.hasEnded() ? 0 : 1)
        + (export == null || export.task.hasEnded() ? 0 : 1);
  }

  private void advanceImport(ClusterView view) {
    if (attempt != null) {
      if (attempt.isOver()) {
        settle();
      }
    } else if (importTask != null && !importTask.hasEnded()) {
      beginAttempt(importTask, view);
    } else if (parts.leads() && !view.myShard().hidden().attempt().isEmpty()) {
      settle();
    }
  }

  private void beginAttempt(MigrationTask task, ClusterView view) {
    try {
      task.source = ImportAttempt.sourceOf(view, task.slots).master();
    } catch (CommandError refusal) {
      task.lastError = refusal.withoutGenericCode();
      task.end(MigrationTask.FAILED);
      return;
    }
    task.retries += task.state.equals("none") ? 0 : 1;
    attempt = new ImportAttempt(parts, task);
    attempt.start(trimmer);
  }

  /** Aborts the attempt in etcd, unless its handover has come first, and so learns the outcome. */
  private void settle() {
    isSettling = true;
    ImportAttempt ended = attempt;
    var unused =
        parts
            .changeHidden(view -> view.myShard().hidden().withImportAborted())
            .whenComplete(
                (view, failure) -> {
                  isSettling = false;
                  if (ended != null) {
                    ended.release();
                  }
                  if (failure != null) {
                    retryAtMillis = parts.nowMillis() + FIRST_RETRY_MILLIS;
                  } else if (ended != null) {
                    attempt = null;
                    conclude(ended, view);
                    advance();
                  }
                });
  }

  private void conclude(ImportAttempt ended, ClusterView view) {
    MigrationTask task = ended.task;
    ended.follow(view);
    if (!task.hasEnded()) {
      long delayMillis = FIRST_RETRY_MILLIS << Math.min(task.retries, MAX_DOUBLINGS);
      retryAtMillis = parts.nowMillis() + delayMillis;
      task.state = MigrationTask.FAILED;
      LoggerFactory.getLogger(SlotMigrations.class)
          .warn(
              "The import of slots {} has failed, and is tried again in {} ms: {}",
              task.slots,
              delayMillis,
              task.lastError);
    }
  }

  private void startExport(String taskId, String attemptId, Slots slots, String targetId) {
    ClusterView view = parts.slotMap().view();
    if (export != null && !export.task.hasEnded()) {
      throw CommandError.of("the source is busy with another migration");
    }
    if (!parts.leads() || !slotKeys().isIndexed(parts.server().engine().database(0))) {
      throw CommandError.of("the source is not a master yet, or is still building its slot index");
    }
    SlotOwnership.shardLedBy(view, targetId, "Unknown node ");
    tasks.removeIf(earlier -> earlier.id.equals(taskId));
    export =
        new SlotExport(
            parts,
            add(taskId, slots, false, view.me().id(), targetId),
            attemptId,
            requireNonNull(view.node(targetId)));
    export.start(view);
  }

  private MigrationTask add(
      String id, Slots slots, boolean isImport, String source, String target) {
    var unused = tasks();
    tasks.addFirst(new MigrationTask(id, slots, isImport, source, target, parts.server().clock()));
    parts.server().runner().keyEvents().setActive(this, true);
    return tasks.getFirst();
  }

  private ImportAttempt attemptNamed(Call call) {
    if (attempt == null || attempt.isOver() || !attempt.id.equals(Text.of(call.arg(1)))) {
      throw CommandError.of("the target has given this attempt up");
    }
    return attempt;
  }

  private SlotKeys slotKeys() {
    return parts.server().engine().host().slotKeys();
  }
}
