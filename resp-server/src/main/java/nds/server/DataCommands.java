package nds.server;

import nds.server.command.CommandTable;
import nds.server.types.array.ArrayCommands;
import nds.server.types.bitmap.BitmapCommands;
import nds.server.types.filter.BloomCommands;
import nds.server.types.filter.CuckooCommands;
import nds.server.types.geo.GeoCommands;
import nds.server.types.hash.HashCommands;
import nds.server.types.hyperloglog.HyperLogLogCommands;
import nds.server.types.json.JsonCommands;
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

/** The list of the families of data commands. They need nothing but a {@link Call}. */
public final class DataCommands {
  private DataCommands() {}

  public static void register(CommandTable table) {
    StringCommands.register(table);
    LcsCommand.register(table);
    BitmapCommands.register(table);
    HyperLogLogCommands.register(table);
    HashCommands.register(table);
    ListCommands.register(table);
    ListPopCommands.register(table);
    SetCommands.register(table);
    SetAlgebraCommands.register(table);
    SortedSetCommands.register(table);
    SortedRangeCommands.register(table);
    SortedPopCommands.register(table);
    SortedAlgebraCommands.register(table);
    GeoCommands.register(table);
    StreamCommands.register(table);
    ArrayCommands.register(table);
    JsonCommands.register(table);
    BloomCommands.register(table);
    CuckooCommands.register(table);
    SortCommands.register(table);
    KeyCommands.register(table);
    ExpiryCommands.register(table);
    ObjectCommands.register(table);
  }
}
