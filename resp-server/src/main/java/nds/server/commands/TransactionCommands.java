package nds.server.commands;

import static nds.server.core.KeySpec.keys;

import nds.engine.KeyInfo;
import nds.server.core.Call;
import nds.server.core.Client;
import nds.server.core.CommandError;
import nds.server.core.CommandTable;
import nds.server.core.DatabaseKey;
import nds.server.core.Transaction;
import nds.server.core.Watches;

/** MULTI and WATCH. */
final class TransactionCommands {
  private static final String FLAGS = "noscript loading stale fast allow_busy";

  private TransactionCommands() {}

  static void register(CommandTable table) {
    CommandTable.Group transactions = table.group("transactions", "@transaction");
    transactions.add(
        "multi", "Starts to queue commands.", 1, FLAGS + " unqueued", TransactionCommands::multi);
    transactions.add(
        "exec",
        "Runs the queued commands as one.",
        1,
        "noscript loading stale skip_slowlog unqueued",
        TransactionCommands::exec);
    transactions.add(
        "discard",
        "Drops the queued commands.",
        1,
        FLAGS + " unqueued",
        TransactionCommands::discard);
    transactions.add(
        "watch key [key ...]",
        "Makes the next EXEC fail if a key changes first.",
        -2,
        FLAGS + " unqueued",
        TransactionCommands::watch,
        keys(1, -1, 1, "RO"));
    transactions.add("unwatch", "Stops watching keys.", 1, FLAGS, TransactionCommands::unwatch);
  }

  private static void multi(Call call) {
    if (call.client().transaction() != null) {
      throw CommandError.of("MULTI calls can not be nested");
    }
    call.client().setTransaction(new Transaction());
    call.reply().ok();
  }

  private static void exec(Call call) {
    Client client = call.client();
    Transaction transaction = client.transaction();
    if (transaction == null) {
      throw CommandError.of("EXEC without MULTI");
    }
    Watches watches = call.node().watches();
    boolean tripped = watches.isTripped(client);
    watches.endTransaction(client);
    if (transaction.isSpoiled()) {
      throw CommandError.withCode("EXECABORT", "Transaction discarded because of previous errors.");
    }
    if (tripped) {
      call.reply().nullArray();
    } else {
      call.afterCommit(() -> call.node().dispatcher().runTransaction(client, transaction));
    }
  }

  private static void discard(Call call) {
    if (call.client().transaction() == null) {
      throw CommandError.of("DISCARD without MULTI");
    }
    call.node().watches().endTransaction(call.client());
    call.reply().ok();
  }

  private static void watch(Call call) {
    if (call.client().transaction() != null) {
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
