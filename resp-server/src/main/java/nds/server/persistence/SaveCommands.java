package nds.server.persistence;

import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Tip;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.persistence.SaveQueue.Job;
import nds.server.persistence.SaveQueue.Kind;
import nds.server.session.Session;
import nds.server.session.WaitReason;
import nds.snapshot.FileNames;
import nds.snapshot.rdb.RdbReader;
import org.jspecify.annotations.Nullable;

/** The commands that write Redis's files. */
final class SaveCommands {
  private static final String ADMIN = "admin noscript no_async_loading";
  private static final String STARTED = "Background saving started";

  private final Config config;
  private final SaveQueue queue;
  private final RdbSaver saver;
  private final AofRewriter rewriter;

  /** The last SAVE's job. It refuses no other save, since in Redis no client sees SAVE running. */
  private @Nullable Job<?> foreground;

  SaveCommands(Config config, SaveQueue queue, RdbSaver saver, AofRewriter rewriter) {
    this.config = config;
    this.queue = queue;
    this.saver = saver;
    this.rewriter = rewriter;
  }

  void register(CommandTable table) {
    CommandTable.Group cmds = table.group("server", "");
    cmds.add("save", "Writes the RDB file, and then answers.")
        .runs(this::save, ADMIN + " no_multi");
    cmds.add("bgsave [SCHEDULE|CANCEL]", "Writes the RDB file in the background, or cancels that.")
        .runs(this::saveInBackground, ADMIN);
    cmds.add(
            "bgsaveto filename [db]",
            "Writes an RDB of this name in the background, which counts as no save.")
        .runs(this::saveTo, ADMIN);
    cmds.add("bgrewriteaof", "Writes the data as an AOF in the background.")
        .runs(this::rewrite, ADMIN);
    table
        .group("server", "@admin @dangerous")
        .add("lastsave", "Returns when the RDB file was last written.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(call -> call.reply().integer(saver.lastSaveMillis() / 1000), "loading stale fast");
  }

  private void save(Call call) {
    requireNoBackgroundSave();
    CompletableFuture<Boolean> saved = new CompletableFuture<>();
    call.afterCommit(
        () -> {
          foreground = saver.scheduleRegular();
          var unused =
              foreground.done.whenComplete(
                  (file, failure) -> {
                    if (failure == null) {
                      saved.complete(true);
                    } else {
                      saved.completeExceptionally(CommandError.from(failure));
                    }
                  });
        });
    call.replyWhen(saved, done -> call.reply().ok());
  }

  /** Cancels no save that a replica or a client's SAVE is waiting for. */
  private void cancel(Call call) {
    boolean running = queue.isRunning(Kind.REGULAR_RDB) && queue.running() != foreground;
    Job<?> job = running ? queue.running() : queue.waiting(Kind.REGULAR_RDB);
    if (job == null || job == foreground) {
      throw CommandError.of("Background saving is currently not in progress or scheduled");
    }
    call.afterCommit(() -> queue.withdraw(job));
    call.reply()
        .simple(running ? "Background saving cancelled" : "Scheduled background saving cancelled");
  }

  private void saveInBackground(Call call) {
    if (call.count() == 2 && Text.is(call.arg(1), "CANCEL")) {
      cancel(call);
      return;
    }
    Arguments options = call.argumentsFrom(1);
    boolean mayWait = options.take("SCHEDULE") || !call.mayBlock();
    options.requireEnd();
    requireNoBackgroundSave();
    if (!mayWait) {
      requireNoRewrite();
    }
    boolean waits = queue.isRunning(Kind.AOF) || !call.mayBlock();
    start(call, saver::scheduleRegular);
    call.reply().simple(waits ? "Background saving scheduled" : STARTED);
  }

  private void saveTo(Call call) {
    call.requireAtMost(3);
    String name = Text.of(call.arg(1));
    requireFree(name);
    Integer database = call.count() == 3 ? call.database(call.longAt(2)).index() : null;
    if (queue.holds(Kind.OTHER_RDB)) {
      throw inProgress();
    }
    requireNoBackgroundSave();
    start(call, () -> saver.scheduleCopy(name, database));
    call.reply().simple(STARTED);
  }

  private void rewrite(Call call) {
    if (queue.isRunning(Kind.AOF)) {
      throw CommandError.of("Background append only file rewriting already in progress");
    }
    boolean waits = saver.isRunning() || !call.mayBlock();
    start(call, rewriter::schedule);
    call.reply()
        .simple("Background append only file rewriting " + (waits ? "scheduled" : "started"));
  }

  /** Outside a batch the save starts at once, so that the next request finds it running. */
  private void start(Call call, Runnable schedule) {
    call.afterCommit(schedule);
    if (call.mayBlock()) {
      call.afterCommit(queue::startNext);
    }
    call.afterCommit(() -> pauseIfBacklogged(call));
  }

  /** Bounds the checkpoints that one client can have outstanding. Its reply is not held back. */
  private void pauseIfBacklogged(Call call) {
    Session session = Session.of(call);
    if (queue.checkpoints.isBacklogged()
        && !call.isReplay()
        && session.waitReason() == WaitReason.NONE) {
      session.suspendUntil(WaitReason.CHECKPOINTS, queue.checkpoints.whenCaughtUp());
    }
  }

  private void requireNoBackgroundSave() {
    Job<?> running = queue.running();
    if (running != null && running.kind != Kind.AOF && running != foreground) {
      throw inProgress();
    }
  }

  private void requireNoRewrite() {
    if (queue.isRunning(Kind.AOF)) {
      throw CommandError.of(
          "Another child process is active (AOF?): can't BGSAVE right now. Use BGSAVE SCHEDULE in"
              + " order to schedule a BGSAVE whenever possible.");
    }
  }

  /** Only an RDB may be overwritten, which also protects the log and the configuration. */
  private void requireFree(String name) {
    try {
      FileNames.requireFreeForClients(name);
    } catch (IllegalArgumentException e) {
      throw CommandError.from(e);
    }
    Path file = config.get(Settings.DIR).resolve(name);
    if (ReservedFiles.isInUse(config, name)) {
      throw CommandError.of(ReservedFiles.refusal(name));
    }
    if (Files.exists(file, LinkOption.NOFOLLOW_LINKS) && !RdbReader.beginsAsRdb(file)) {
      throw CommandError.of("'" + name + "' exists, and is not an RDB file");
    }
  }

  private static CommandError inProgress() {
    return CommandError.of("Background save already in progress");
  }
}
