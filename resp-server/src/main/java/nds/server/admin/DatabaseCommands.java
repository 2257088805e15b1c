package nds.server.admin;

import nds.engine.Database;
import nds.engine.Engine;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.exec.DataLossLog;
import nds.server.exec.KeyEvents;

/** Commands on whole databases. */
public final class DatabaseCommands {
  private DatabaseCommands() {}

  public static void register(CommandTable table) {
    table
        .group("connection", "@connection")
        .add(
            "select index",
            "Chooses this connection's database.",
            2,
            "loading stale fast",
            DatabaseCommands::select);
    table
        .group("server", "@keyspace")
        .add(
            "dbsize",
            "Counts the database's keys.",
            1,
            "readonly fast",
            call -> call.reply().integer(call.db().size().keys()));
    CommandTable.Group dangerous = table.group("server", "@keyspace @dangerous");
    dangerous.add(
        "swapdb index1 index2",
        "Exchanges two databases.",
        3,
        "write fast",
        DatabaseCommands::swap);
    dangerous.add(
        "flushdb [ASYNC|SYNC]",
        "Deletes the database's keys.",
        -1,
        "write",
        DatabaseCommands::flushDb);
    dangerous.add(
        "flushall [ASYNC|SYNC]",
        "Deletes the keys of all databases.",
        -1,
        "write",
        DatabaseCommands::flushAll);
  }

  public static Database named(Call call, byte[] index) {
    return numbered(call, Arguments.toLong(index, Integer.MIN_VALUE, Integer.MAX_VALUE));
  }

  private static Database numbered(Call call, long index) {
    if (index < 0 || index >= call.node().engine().databases()) {
      throw CommandError.of("DB index is out of range");
    }
    return call.node().engine().database((int) index);
  }

  private static void select(Call call) {
    call.client().select(named(call, call.arg(1)));
    call.reply().ok();
  }

  private static void swap(Call call) {
    long firstIndex =
        Arguments.toLong(
            call.arg(1), Integer.MIN_VALUE, Integer.MAX_VALUE, "invalid first DB index");
    long secondIndex =
        Arguments.toLong(
            call.arg(2), Integer.MIN_VALUE, Integer.MAX_VALUE, "invalid second DB index");
    int first = numbered(call, firstIndex).index();
    int second = numbered(call, secondIndex).index();
    if (first != second) {
      DataLossLog.onCommit(
          call, "SWAPDB exchanged " + describe(call, first) + " and " + describe(call, second));
      call.node().engine().swapDatabases(first, second);
      call.node().keyEvents().swapped(first, second);
    }
    call.reply().ok();
  }

  private static String describe(Call call, int index) {
    return "database " + index + " (" + countKeys(numbered(call, index)) + ")";
  }

  private static String countKeys(Database database) {
    return DataLossLog.keys(database.size().keys());
  }

  private static void flushDb(Call call) {
    checkFlushMode(call);
    DataLossLog.onCommit(
        call, "FLUSHDB deleted " + countKeys(call.db()) + " from database " + call.db().index());
    call.db().clear();
    call.node().keyEvents().emptied(call.db().index());
    call.reply().ok();
  }

  private static void flushAll(Call call) {
    checkFlushMode(call);
    Engine engine = call.node().engine();
    DataLossLog.onCommit(call, "FLUSHALL deleted " + DataLossLog.keys(engine.stats().keys()));
    for (int index = 0; index < engine.databases(); index++) {
      engine.database(index).clear();
    }
    call.node().keyEvents().emptied(KeyEvents.ALL_DATABASES);
    call.reply().ok();
  }

  /** Either way the keys are gone at once, and their space is freed in the background. */
  private static void checkFlushMode(Call call) {
    Arguments options = call.argumentsFrom(1);
    if (!options.take("ASYNC")) {
      options.take("SYNC");
    }
    options.requireEnd();
  }
}
