package nds.server.migrate;

import static nds.server.command.KeySpec.foundKeys;
import static nds.server.command.KeySpec.key;

import nds.engine.KeyInfo;
import nds.server.command.Call;
import nds.server.command.CommandTable;
import nds.server.exec.Node;
import nds.server.resp.ReplyWriter;
import nds.server.stats.Info;

/** Joins this package to a node. */
public final class MigrateCommands {
  private static final String RESTORE_SYNTAX =
      " key ttl serialized-value [REPLACE] [ABSTTL] [IDLETIME seconds] [FREQ frequency]";

  private MigrateCommands() {}

  public static void install(Node node, Info info) {
    Targets targets = new Targets(node);
    node.onTick(targets::closeIdle);
    node.onStop(targets::closeAll);
    info.add("Stats", fields -> fields.add("migrate_cached_sockets", targets.count()));

    CommandTable table = node.commands();
    table
        .group("generic", "@keyspace")
        .add(
            "dump key",
            "Returns a key's value in the form that RESTORE takes.",
            2,
            "readonly",
            MigrateCommands::dump,
            key(1, "RO access"));
    CommandTable.Group writes = table.group("generic", "@keyspace @dangerous");
    writes.add(
        "restore" + RESTORE_SYNTAX,
        "Creates a key from what DUMP returned.",
        -4,
        "write denyoom",
        call -> new Restore(call).run(),
        key(1, "OW update"));
    table
        .group("server", "@keyspace @dangerous")
        .add(
            "restore-asking" + RESTORE_SYNTAX,
            "RESTORE, as a node of Redis Cluster sends it.",
            -4,
            "write denyoom asking",
            call -> new Restore(call).run(),
            key(1, "OW update"));
    writes.add(
        "migrate host port key|\"\" destination-db timeout [COPY] [REPLACE]"
            + " [AUTH password | AUTH2 username password] [KEYS key [key ...]]",
        "Moves keys to another server.",
        -6,
        "write movablekeys",
        call -> new Migration(call, targets).run(),
        foundKeys("RW access delete", Migration::findKeys));
  }

  private static void dump(Call call) {
    ReplyWriter reply = call.reply();
    KeyInfo info = call.db().describe(call.key());
    if (info == null) {
      reply.nullBulk();
      return;
    }
    Dump dump = new Dump(call, call.key(), info.type());
    reply.beginBulk(dump.length());
    dump.copyTo(reply::bulkPart);
    reply.endBulk();
  }
}
