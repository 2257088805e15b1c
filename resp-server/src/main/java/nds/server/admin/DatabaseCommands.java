package nds.server.admin;

import nds.engine.Database;
import nds.engine.DiskRead;
import nds.engine.Engine;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandTable;
import nds.server.command.Tip;
import nds.server.exec.DataLossLog;
import nds.server.exec.KeyObserver;
import nds.server.exec.Request;
import nds.server.session.Session;

/** Commands on whole databases. */
public final class DatabaseCommands {
  private final Engine engine;

  public DatabaseCommands(Engine engine) {
    this.engine = engine;
  }

  public void register(CommandTable table) {
    table
        .group("connection", "@connection")
        .add("select index", "Chooses this connection's database.")
        .runs(DatabaseCommands::select, "loading stale fast selects_database repeatable");
    table
        .group("server", "@keyspace")
        .add("dbsize", "Counts the database's keys.")
        .tips(Tip.ALL_SHARDS, Tip.AGG_SUM)
        .runs(this::size, "readonly fast counts_keys");
    CommandTable.Group cmds = table.group("server", "@keyspace @dangerous");
    cmds.add("swapdb index1 index2", "Exchanges two databases.")
        .runs(this::swap, "write fast repeatable counts_keys");
    cmds.add("flushdb [ASYNC|SYNC]", "Deletes the database's keys.")
        .tips(Tip.ALL_SHARDS, Tip.ALL_SUCCEEDED)
        .runs(this::flushDb, "write repeatable counts_keys");
    cmds.add("flushall [ASYNC|SYNC]", "Deletes the keys of all databases.")
        .tips(Tip.ALL_SHARDS, Tip.ALL_SUCCEEDED)
        .runs(this::flushAll, "write repeatable counts_keys");
  }

  private static void select(Call call) {
    if (Arguments.toLong(call.arg(1), Integer.MIN_VALUE, Integer.MAX_VALUE) != 0) {
      call.requireStandalone("SELECT is not allowed in cluster mode");
    }
    Session.of(call).select(call.databaseNamed(call.arg(1)));
    call.reply().ok();
  }

  private void size(Call call) {
    long keys = call.db().size().keys();
    DiskRead<Long> hidden = engine.host().slotKeys().countHidden(call.db());
    if (hidden == null) {
      call.reply().integer(keys);
    } else {
      call.replyFrom(hidden, count -> call.reply().integer(keys - count));
    }
  }

  private void swap(Call call) {
    call.requireStandalone("SWAPDB is not allowed in cluster mode");
    long firstIndex =
        Arguments.toLong(
            call.arg(1), Integer.MIN_VALUE, Integer.MAX_VALUE, "invalid first DB index");
    long secondIndex =
        Arguments.toLong(
            call.arg(2), Integer.MIN_VALUE, Integer.MAX_VALUE, "invalid second DB index");
    int first = call.database(firstIndex).index();
    int second = call.database(secondIndex).index();
    if (first != second) {
      DataLossLog.onCommit(
          call, "SWAPDB exchanged " + describe(call, first) + " and " + describe(call, second));
      engine.swapDatabases(first, second);
      Request.of(call).notifySwapped(first, second);
    }
    call.reply().ok();
  }

  private String describe(Call call, int index) {
    return "database " + index + " (" + countKeys(call.database(index)) + ")";
  }

  private String countKeys(Database database) {
    return DataLossLog.keys(engine.stats().sizeOf(database.index()).keys());
  }

  private void flushDb(Call call) {
    checkFlushMode(call);
    DataLossLog.onCommit(
        call, "FLUSHDB deleted " + countKeys(call.db()) + " from database " + call.db().index());
    call.db().clear();
    Request.of(call).notifyEmptied(call.db().index());
    call.reply().ok();
  }

  private void flushAll(Call call) {
    checkFlushMode(call);

    DataLossLog.onCommit(call, "FLUSHALL deleted " + DataLossLog.keys(engine.stats().keys()));
    for (int index = 0; index < engine.databases(); index++) {
      engine.database(index).clear();
    }
    Request.of(call).notifyEmptied(KeyObserver.ALL_DATABASES);
    call.reply().ok();
  }

  /**
   * ASYNC and SYNC do the same: the keys are gone at once, and their space is freed in the
   * background.
   */
  private static void checkFlushMode(Call call) {
    Arguments options = call.argumentsFrom(1);
    if (!options.take("ASYNC")) {
      options.take("SYNC");
    }
    options.requireEnd();
  }
}
