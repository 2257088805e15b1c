package nds.server.commands;

import nds.server.core.CommandTable;
import nds.server.core.Node;
import nds.server.info.Info;
import nds.server.info.StandardInfo;
import nds.server.pubsub.PubSub;
import nds.server.tracking.Tracking;

/** Fills a node's command table. */
public final class Families {
  private Families() {}

  public static void install(Node node, String multiplexer) {
    CommandTable table = node.commands();
    Info info = new Info();
    StandardInfo.addTo(info, node, multiplexer);
    PubSub pubSub = new PubSub(node, info);
    Tracking tracking = new Tracking(node, info);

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
    ClientCommands.register(table, new ClientListing(node, pubSub, tracking));
    TrackingCommands.register(table, tracking);
    PubSubCommands.register(table, pubSub);
    IntrospectionCommands.register(table);
    ServerCommands.register(table, info);
    NdsCommands.register(table);
  }
}
