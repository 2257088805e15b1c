package nds.server.migrate;

import static nds.server.command.KeySpec.foundKeys;
import static nds.server.command.KeySpec.key;

import nds.engine.KeyInfo;
import nds.server.command.Call;
import nds.server.command.CommandTable;
import nds.server.command.KeySearch;
import nds.server.command.Tip;
import nds.server.resp.ReplyWriter;
import nds.server.stats.Info;
import nds.snapshot.rdb.RdbConsumer;
import org.jspecify.annotations.Nullable;

/** DUMP, RESTORE and MIGRATE. */
public final class MigrateCommands {
  private static final String RESTORE_SYNTAX =
      " key ttl serialized-value [REPLACE] [ABSTTL] [IDLETIME seconds] [FREQ frequency]";

  private MigrateCommands() {}

  /** The guard is null outside cluster mode. */
  public static void register(
      CommandTable table, Info info, TargetConnections targets, @Nullable MoveGuard guard) {
    info.add("Stats", fields -> fields.add("migrate_cached_sockets", targets.count()));
    table
        .group("generic", "@keyspace")
        .add("dump key", "Returns a key's value in the form that RESTORE takes.")
        .tips(Tip.NONDETERMINISTIC)
        .runs(MigrateCommands::dump, "readonly", key(1, "RO access"));
    CommandTable.Group cmds = table.group("generic", "@keyspace @dangerous");
    cmds.add("restore" + RESTORE_SYNTAX, "Creates a key from what DUMP returned.")
        .runs(call -> new Restore(call).run(), "write denyoom", key(1, "OW update"));
    table
        .group("server", "@keyspace @dangerous")
        .add("restore-asking" + RESTORE_SYNTAX, "RESTORE, as a node of Redis Cluster sends it.")
        .runs(call -> new Restore(call).run(), "write denyoom asking", key(1, "OW update"));
    cmds.add(
            "migrate host port key|\"\" destination-db timeout [COPY] [REPLACE]"
                + " [AUTH password | AUTH2 username password] [KEYS key [key ...]]",
            "Moves keys to another server.")
        .tips(Tip.NONDETERMINISTIC)
        .legacyKey(3)
        .secrets(Migration.SECRETS)
        .runs(
            call -> new Migration(call, targets, guard).run(),
            "write no_retry no_target moves_keys",
            foundKeys(
                "RW access delete",
                Migration::findKeys,
                KeySearch.at(3, "RW access delete"),
                KeySearch.allAfter("KEYS", -2, "RW access delete incomplete")));
  }

  private static void dump(Call call) {
    ReplyWriter reply = call.reply();
    KeyInfo info = call.db().describe(call.key());
    if (info == null) {
      reply.nullBulk();
      return;
    }
    Dump dump = new Dump(call, call.key(), info.type(), RdbConsumer.DEFAULT);
    reply.bulk(dump.length(), dump::copyTo);
  }
}
