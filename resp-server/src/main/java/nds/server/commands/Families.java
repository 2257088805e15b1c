package nds.server.commands;

import nds.server.core.CommandTable;
import nds.server.core.Node;
import nds.server.info.Info;
import nds.server.info.StandardInfo;

/** Fills a node's command table. */
public final class Families {
  private Families() {}

  public static void install(Node node, String multiplexer) {
    CommandTable table = node.commands();
    Info info = new Info();
    StandardInfo.addTo(info, node, multiplexer);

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
    KeyCommands.register(table);
    ExpiryCommands.register(table);
    DatabaseCommands.register(table);
    TransactionCommands.register(table);
    ConnectionCommands.register(table);
    ServerCommands.register(table, info);
    NdsCommands.register(table);
  }
}
