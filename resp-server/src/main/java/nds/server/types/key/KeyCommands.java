package nds.server.types.key;

import static nds.server.command.KeySpec.key;
import static nds.server.command.KeySpec.keys;

import java.util.Arrays;
import nds.engine.Database;
import nds.engine.KeySummary;
import nds.engine.text.Glob;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Overwrite;
import nds.server.command.Tip;
import nds.server.types.ScanOptions;

/** Commands on keys of any type. */
public final class KeyCommands {
  private KeyCommands() {}

  public static void register(CommandTable table) {
    CommandTable.Group cmds = table.group("generic", "@keyspace");
    cmds.add("del key [key ...]", "Deletes keys.")
        .tips(Tip.MULTI_SHARD, Tip.AGG_SUM)
        .runs(KeyCommands::delete, "write repeatable takes_long_keys", keys(1, -1, 1, "RM delete"));
    cmds.add("unlink key [key ...]", "Deletes keys.")
        .tips(Tip.MULTI_SHARD, Tip.AGG_SUM)
        .runs(
            KeyCommands::delete,
            "write fast repeatable takes_long_keys",
            keys(1, -1, 1, "RM delete"));
    cmds.add("exists key [key ...]", "Counts the keys that exist.")
        .tips(Tip.MULTI_SHARD, Tip.AGG_SUM)
        .runs(KeyCommands::exists, "readonly fast repeatable skips_values", keys(1, -1, 1, "RO"));
    cmds.add("touch key [key ...]", "Brings keys into memory, and counts those that exist.")
        .tips(Tip.MULTI_SHARD, Tip.AGG_SUM)
        .runs(KeyCommands::touch, "readonly fast repeatable always_touches", keys(1, -1, 1, "RO"));
    cmds.add("type key", "Returns the type of a key's value.")
        .runs(call -> type(call, table), "readonly fast repeatable skips_values", key(1, "RO"));
    cmds.add("rename key newkey", "Renames a key, in place of any other.")
        .runs(
            KeyCommands::rename,
            "write repeatable",
            key(1, "RW access delete"),
            key(2, "OW update"));
    cmds.add("renamenx key newkey", "Renames a key if the new name is free.")
        .runs(
            KeyCommands::renameIfFree,
            "write fast repeatable",
            key(1, "RW access delete"),
            key(2, "OW insert"));
    cmds.add("move key db", "Moves a key to another database.")
        .runs(
            KeyCommands::move,
            "write fast needs_disk_space repeatable moves_to_database",
            key(1, "RW access update"));
    cmds.add("copy source destination [DB destination-db] [REPLACE]", "Copies a key.")
        .runs(
            KeyCommands::copy,
            "write denyoom repeatable",
            key(1, "RO access"),
            key(2, "OW update"));
    cmds.add(
            "scan cursor [MATCH pattern] [COUNT count] [TYPE type]", "Lists keys, a few at a time.")
        .tips(Tip.NONDETERMINISTIC, Tip.SPECIAL_REQUEST, Tip.SPECIAL_RESPONSE)
        .runs(call -> scan(call, table), "readonly");
    cmds.add("randomkey", "Returns some key.")
        .tips(Tip.ALL_SHARDS, Tip.SPECIAL_RESPONSE, Tip.NONDETERMINISTIC)
        .runs(KeyCommands::randomKey, "readonly");
    table
        .group("generic", "@keyspace @dangerous")
        .add("keys pattern", "Lists all keys that match.")
        .tips(Tip.ALL_SHARDS, Tip.ANY_ORDER)
        .runs(KeyCommands::allKeys, "readonly");
  }

  private static void delete(Call call) {
    int deleted = 0;
    for (int i = 1; i < call.count(); i++) {
      if (call.db().delete(call.arg(i))) {
        call.notifyEvent('g', "del", call.arg(i));
        deleted++;
      }
    }
    call.reply().integer(deleted);
  }

  private static void exists(Call call) {
    call.reply().integer(call.countFrom(1, call.db()::exists));
  }

  private static void touch(Call call) {
    call.reply().integer(call.countFrom(1, key -> call.db().describe(key) != null));
  }

  private static void type(Call call, CommandTable table) {
    KeySummary info = call.db().summary(call.key());
    call.reply().simple(info == null ? "none" : table.type(info.type()).name());
  }

  private static void rename(Call call) {
    Overwrite overwrite = Overwrite.before(call, call.db(), call.arg(2));
    if (!call.db().move(call.key(), call.db(), call.arg(2))) {
      throw CommandError.noSuchKey();
    }
    if (!Arrays.equals(call.key(), call.arg(2))) {
      notifyRename(call);
      overwrite.notifyEvents();
    }
    call.reply().ok();
  }

  private static void renameIfFree(Call call) {
    if (!call.db().exists(call.key())) {
      throw CommandError.noSuchKey();
    }
    boolean renamed =
        !call.db().exists(call.arg(2)) && call.db().move(call.key(), call.db(), call.arg(2));
    if (renamed) {
      notifyRename(call);
    }
    call.reply().integer(renamed ? 1 : 0);
  }

  private static void notifyRename(Call call) {
    call.notifyEvent('g', "rename_from", call.key());
    call.notifyEvent('g', "rename_to", call.arg(2));
  }

  private static void move(Call call) {
    call.requireStandalone("MOVE is not allowed in cluster mode");
    Database target = call.databaseNamed(call.arg(2));
    requireDistinct(call, target, call.key());
    boolean moved = !target.exists(call.key()) && call.db().move(call.key(), target, call.key());
    if (moved) {
      call.notifyEvent('g', "move_from", call.key());
      call.notifyEvent('g', "move_to", target, call.key());
    }
    call.reply().integer(moved ? 1 : 0);
  }

  private static void copy(Call call) {
    Database target = call.db();
    boolean replace = false;
    for (Arguments options = call.argumentsFrom(3); options.hasNext(); ) {
      if (options.take("REPLACE")) {
        replace = true;
      } else if (options.take("DB")) {
        target = call.databaseNamed(options.next());
      } else {
        throw CommandError.syntax();
      }
    }
    byte[] targetKey = call.arg(2);
    requireDistinct(call, target, targetKey);
    Overwrite overwrite = Overwrite.before(call, target, targetKey);
    boolean copied =
        (replace || !target.exists(targetKey)) && call.db().copy(call.key(), target, targetKey);
    if (copied) {
      call.notifyEvent('g', "copy_to", target, targetKey);
      overwrite.notifyEvents();
    }
    call.reply().integer(copied ? 1 : 0);
  }

  private static void requireDistinct(Call call, Database target, byte[] targetKey) {
    if (target.index() == call.db().index() && Arrays.equals(call.key(), targetKey)) {
      throw CommandError.ofData("source and destination objects are the same");
    }
  }

  private static void scan(Call call, CommandTable table) {
    long cursor = ScanOptions.cursorOf(call.arg(1));
    ScanOptions options = ScanOptions.of(call.argumentsFrom(2), true, null);
    byte[] wanted = options.type();
    call.replyFrom(
        call.db()
            .scan(
                cursor,
                options.count(),
                options.pattern(),
                type -> wanted == null || Text.is(wanted, table.type(type).name())),
        page -> ScanOptions.reply(call.reply(), page.cursor(), page.items()));
  }

  private static void allKeys(Call call) {
    call.replyFrom(
        call.db().keys(Glob.of(call.arg(1))), keys -> call.reply().array(keys, call.reply()::bulk));
  }

  private static void randomKey(Call call) {
    call.replyFrom(call.db().randomKey(), key -> call.reply().bulkOrNull(key.orElse(null)));
  }
}
