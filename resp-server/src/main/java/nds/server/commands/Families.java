package nds.server.commands;

import nds.server.acl.Access;
import nds.server.backup.Backups;
import nds.server.core.CommandTable;
import nds.server.core.Node;
import nds.server.firstdesign.FirstDesign;
import nds.server.info.Info;
import nds.server.info.StandardInfo;
import nds.server.insight.Insight;
import nds.server.metrics.Metrics;
import nds.server.persistence.Persistence;
import nds.server.persistence.RdbSaver;
import nds.server.persistence.RunningMarker;
import nds.server.pubsub.PubSub;
import nds.server.replication.Replication;
import nds.server.scripting.Scripting;
import nds.server.tracking.Tracking;
import nds.server.transfer.Transfers;
import nds.server.warmth.Warmth;

/** Fills a node's command table. */
public final class Families {
  private Families() {}

  /** The commands, and the services of a running server. */
  public static Info install(Node node, String multiplexer) {
    Info info = new Info();
    Access access = addCommands(node, multiplexer, info);
    Backups.install(node, info);
    Insight.install(node, info);
    FirstDesign.install(node, info);
    RdbSaver saver = Persistence.install(node, info);
    Replication.install(node, info, saver);
    Warmth.install(node, info);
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
    TransactionCommands.register(table);
    ConnectionCommands.register(table);
    StandaloneCommands.register(table);
    ClientCommands.register(table, listing);
    TrackingCommands.register(table, tracking);
    PubSubCommands.register(table, pubSub);
    IntrospectionCommands.register(table);
    ServerCommands.register(table, info);
    NdsCommands.register(table);
    Scripting.install(node, info);
    Transfers.install(node, info);
    return access;
  }
}
