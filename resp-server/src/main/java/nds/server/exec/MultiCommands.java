package nds.server.exec;

import static nds.server.command.KeySpec.keys;

import nds.engine.KeyInfo;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.DatabaseKey;
import nds.server.session.MultiQueue;
import nds.server.session.Session;

/** MULTI and WATCH. */
public final class MultiCommands {
  private static final String FLAGS = "noscript loading stale fast allow_busy";

  private MultiCommands() {}

  public static void register(CommandTable table) {
    CommandTable.Group transactions = table.group("transactions", "@transaction");
    transactions.add(
        "multi", "Starts to queue commands.", 1, FLAGS + " unqueued", MultiCommands::multi);
    transactions.add(
        "exec",
        "Runs the queued commands as one.",
        1,
        "noscript loading stale skip_slowlog unqueued",
        MultiCommands::exec);
    transactions.add(
        "discard", "Drops the queued commands.", 1, FLAGS + " unqueued", MultiCommands::discard);
    transactions.add(
        "watch key [key ...]",
        "Makes the next EXEC fail if a key changes first.",
        -2,
        FLAGS + " unqueued",
        MultiCommands::watch,
        keys(1, -1, 1, "RO"));
    transactions.add("unwatch", "Stops watching keys.", 1, FLAGS, MultiCommands::unwatch);
  }

  private static void multi(Call call) {
    if (call.client().multi() != null) {
      throw CommandError.of("MULTI calls can not be nested");
    }
    call.client().setMulti(new MultiQueue());
    call.reply().ok();
  }

  private static void exec(Call call) {
    Session client = call.client();
    MultiQueue transaction = client.multi();
    if (transaction == null) {
      throw CommandError.of("EXEC without MULTI");
    }
    Watches watches = call.node().watches();
    boolean tripped = watches.isInvalidated(client);
    watches.endMulti(client);
    if (transaction.isAborted()) {
      throw CommandError.withCode("EXECABORT", "Transaction discarded because of previous errors.");
    }
    if (tripped) {
      call.reply().nullArray();
    } else {
      call.afterCommit(() -> call.node().dispatcher().runTransaction(client, transaction));
    }
  }

  private static void discard(Call call) {
    if (call.client().multi() == null) {
      throw CommandError.of("DISCARD without MULTI");
    }
    call.node().watches().endMulti(call.client());
    call.reply().ok();
  }

  private static void watch(Call call) {
    if (call.client().multi() != null) {
      throw CommandError.of("WATCH inside MULTI is not allowed");
    }
    KeyInfo[] states = new KeyInfo[call.count()];
    for (int i = 1; i < call.count(); i++) {
      states[i] = call.db().describe(call.arg(i));
    }
    // After the commit, so that a key which this look-up has expired does not trip its own watch.
    call.afterCommit(
        () -> {
          for (int i = 1; i < call.count(); i++) {
            call.node()
                .watches()
                .watch(call.client(), new DatabaseKey(call.db().index(), call.arg(i)), states[i]);
          }
        });
    call.reply().ok();
  }

  private static void unwatch(Call call) {
    call.node().watches().unwatch(call.client());
    call.reply().ok();
  }
}
