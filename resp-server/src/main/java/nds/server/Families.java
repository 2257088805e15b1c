package nds.server;

import nds.server.acl.Access;
import nds.server.admin.ClientCommands;
import nds.server.admin.ClientListing;
import nds.server.admin.ConnectionCommands;
import nds.server.admin.DatabaseCommands;
import nds.server.admin.IntrospectionCommands;
import nds.server.admin.LolwutCommand;
import nds.server.admin.MemoryCommands;
import nds.server.admin.NdsCommands;
import nds.server.admin.ServerCommands;
import nds.server.admin.StandaloneCommands;
import nds.server.admin.StandardInfo;
import nds.server.backup.Backups;
import nds.server.command.CommandTable;
import nds.server.exec.MultiCommands;
import nds.server.exec.Node;
import nds.server.legacy.LegacyProtocol;
import nds.server.metrics.Metrics;
import nds.server.migrate.MigrateCommands;
import nds.server.observe.Diagnostics;
import nds.server.persistence.Persistence;
import nds.server.persistence.RdbSaver;
import nds.server.persistence.RunningMarker;
import nds.server.pubsub.PubSub;
import nds.server.pubsub.PubSubCommands;
import nds.server.replication.Replication;
import nds.server.scripting.Scripting;
import nds.server.stats.Info;
import nds.server.tracking.Tracking;
import nds.server.tracking.TrackingCommands;
import nds.server.types.bitmap.BitmapCommands;
import nds.server.types.geo.GeoCommands;
import nds.server.types.hash.HashCommands;
import nds.server.types.hyperloglog.HyperLogLogCommands;
import nds.server.types.key.ExpiryCommands;
import nds.server.types.key.KeyCommands;
import nds.server.types.key.ObjectCommands;
import nds.server.types.list.ListCommands;
import nds.server.types.list.ListPopCommands;
import nds.server.types.set.SetAlgebraCommands;
import nds.server.types.set.SetCommands;
import nds.server.types.sort.SortCommands;
import nds.server.types.stream.StreamCommands;
import nds.server.types.string.LcsCommand;
import nds.server.types.string.StringCommands;
import nds.server.types.zset.SortedAlgebraCommands;
import nds.server.types.zset.SortedPopCommands;
import nds.server.types.zset.SortedRangeCommands;
import nds.server.types.zset.SortedSetCommands;
import nds.server.warmup.Warmup;

/** Fills a node's command table. */
public final class Families {
  private Families() {}

  /** The commands, and the services of a running server. */
  public static Info install(Node node, String multiplexer) {
    Info info = new Info();
    Access access = addCommands(node, multiplexer, info);
    Backups.install(node, info);
    Diagnostics.install(node, info);
    LegacyProtocol.install(node, info);
    RdbSaver saver = Persistence.install(node, info);
    Replication.install(node, info, saver);
    Warmup.install(node, info);
    Metrics.install(node, info);
    access.loadUsers();
    node.commands().applyRenames(node.config());
    // Last, so that a start that fails is not later taken for a crash.
    RunningMarker.install(node);
    return info;
  }

  /** All that an AOF or a script in it can ask for. It opens no port and starts no thread. */
  public static Info installCommands(Node node, String multiplexer) {
    Info info = new Info();
    addCommands(node, multiplexer, info);
    return info;
  }

  private static Access addCommands(Node node, String multiplexer, Info info) {
    CommandTable table = node.commands();
    StandardInfo.addTo(info, node, multiplexer);
    PubSub pubSub = new PubSub(node, info);
    Tracking tracking = new Tracking(node, info);
    ClientListing listing = new ClientListing(node, pubSub, tracking);
    Access access = Access.install(node, pubSub, listing::line);

    StringCommands.register(table);
    HashCommands.register(table);
    SetCommands.register(table);
    SetAlgebraCommands.register(table);
    StreamCommands.register(table);
    SortedSetCommands.register(table);
    SortedRangeCommands.register(table);
    SortedPopCommands.register(table);
    SortedAlgebraCommands.register(table);
    GeoCommands.register(table);
    LcsCommand.register(table);
    BitmapCommands.register(table);
    HyperLogLogCommands.register(table);
    ObjectCommands.register(table);
    MemoryCommands.register(table);
    LolwutCommand.register(table);
    ListCommands.register(table);
    ListPopCommands.register(table);
    SortCommands.register(table);
    KeyCommands.register(table);
    ExpiryCommands.register(table);
    DatabaseCommands.register(table);
    MultiCommands.register(table);
    ConnectionCommands.register(table);
    StandaloneCommands.register(table);
    ClientCommands.register(table, listing);
    TrackingCommands.register(table, tracking);
    PubSubCommands.register(table, pubSub);
    IntrospectionCommands.register(table);
    ServerCommands.register(table, info);
    NdsCommands.register(table);
    Scripting.install(node, info);
    MigrateCommands.install(node, info);
    return access;
  }
}
