package nds.server.exec;

import static nds.server.command.KeySpec.keys;

import nds.engine.KeyInfo;
import nds.engine.host.DiskAccess;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.DatabaseKey;
import nds.server.session.MultiQueue;
import nds.server.session.Session;

/** MULTI and WATCH. */
public final class MultiCommands {
  private static final String FLAGS = "noscript loading stale fast allow_busy";

  private final CommandRunner runner;
  private final Batches batches;
  private final Checks checks;
  private final Watches watches;

  public MultiCommands(CommandRunner runner, Batches batches, Checks checks, Watches watches) {
    this.runner = runner;
    this.batches = batches;
    this.checks = checks;
    this.watches = watches;
  }

  public void register(CommandTable table) {
    CommandTable.Group cmds = table.group("transactions", "@transaction");
    cmds.add("multi", "Starts to queue commands.").runs(MultiCommands::multi, FLAGS + " unqueued");
    cmds.add("exec", "Runs the queued commands as one.")
        .runs(this::exec, "noscript loading stale skip_slowlog unqueued runs_queue");
    cmds.add("discard", "Drops the queued commands.").runs(this::discard, FLAGS + " unqueued");
    cmds.add("watch key [key ...]", "Makes the next EXEC fail if a key changes first.")
        .runs(this::watch, FLAGS + " unqueued", keys(1, -1, 1, "RO"));
    cmds.add("unwatch", "Stops watching keys.").runs(this::unwatch, FLAGS);
  }

  private static void multi(Call call) {
    if (Session.of(call).multi() != null) {
      throw CommandError.of("MULTI calls can not be nested");
    }
    Session.of(call).setMulti(new MultiQueue());
    call.reply().ok();
  }

  private void exec(Call call) {
    Session session = Session.of(call);
    MultiQueue queue = session.multi();
    if (queue == null) {
      throw CommandError.of("EXEC without MULTI");
    }

    boolean invalidated = watches.isInvalidated(session);
    watches.endMulti(session);
    if (queue.isAborted()) {
      throw CommandError.withCode("EXECABORT", "Transaction discarded because of previous errors.");
    }
    if (invalidated) {
      call.reply().nullArray();
    } else {
      call.afterCommit(() -> runQueued(session, queue));
    }
  }

  private void runQueued(Session session, MultiQueue queue) {
    session.reply().array(queue.queued().size());
    batches.run(
        session,
        () -> {
          for (MultiQueue.Queued queued : queue.queued()) {
            if (batches.isAborted()) {
              return;
            }
            Request request =
                new Request(runner, session, queued.command(), queued.args(), Origin.EXEC);
            CommandError refusal = checks.refusal(request);
            if (refusal == null) {
              runner.run(request, DiskAccess.BLOCKING);
            } else {
              session.replyError(refusal);
            }
          }
        });
  }

  private void discard(Call call) {
    if (Session.of(call).multi() == null) {
      throw CommandError.of("DISCARD without MULTI");
    }
    watches.endMulti(Session.of(call));
    call.reply().ok();
  }

  private void watch(Call call) {
    if (Session.of(call).multi() != null) {
      throw CommandError.of("WATCH inside MULTI is not allowed");
    }
    KeyInfo[] states = new KeyInfo[call.count()];
    for (int i = 1; i < call.count(); i++) {
      states[i] = call.db().describe(call.arg(i));
    }
    // After the commit, so that a key which this look-up has expired does not invalidate its own
    // watch.
    call.afterCommit(
        () -> {
          for (int i = 1; i < call.count(); i++) {
            watches.watch(
                Session.of(call), new DatabaseKey(call.db().index(), call.arg(i)), states[i]);
          }
        });
    call.reply().ok();
  }

  private void unwatch(Call call) {
    watches.unwatch(Session.of(call));
    call.reply().ok();
  }
}
