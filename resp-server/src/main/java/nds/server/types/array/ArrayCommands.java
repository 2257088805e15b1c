package nds.server.types.array;

import static nds.server.command.KeySpec.key;

import java.util.List;
import nds.engine.ValueType;
import nds.engine.types.ArrayValue;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.types.EndPlans;

/** Commands that change an array. Those that read one are in {@link ArrayReadCommands}. */
public final class ArrayCommands {
  private static final char EVENT_CLASS = 'a';

  private ArrayCommands() {}

  public static void register(CommandTable table) {
    table.addType(ValueType.ARRAY, "array", (database, key) -> "sliced-array");
    CommandTable.Group cmds = table.group("array", "@array");
    cmds.add("arset key index value [value ...]", "Stores values from an index on.")
        .fetches(ArrayPlans::run)
        .runs(ArrayCommands::set, "write denyoom fast", key(1, "RW update"));
    cmds.add("armset key index value [index value ...]", "Stores each value at its own index.")
        .fetches(ArrayPlans.indexes(2))
        .runs(ArrayCommands::setEach, "write denyoom fast", key(1, "RW update"));
    cmds.add("arinsert key value [value ...]", "Stores values from the insert position on.")
        .fetches(EndPlans.LAST)
        .runs(ArrayCommands::insert, "write denyoom fast", key(1, "RW update"));
    cmds.add("arring key size value [value ...]", "Adds values to a ring, over its oldest ones.")
        .runs(ArrayCommands::insertInRing, "write denyoom", key(1, "RW update"));
    cmds.add("arseek key index", "Moves an array's insert position.")
        .runs(ArrayCommands::seek, "write fast", key(1, "RW update"));
    cmds.add("ardel key index [index ...]", "Empties positions of an array.")
        .fetches(ArrayPlans.indexes(1))
        .runs(ArrayCommands::delete, "write fast", key(1, "RW delete"));
    cmds.add("ardelrange key start end [start end ...]", "Empties ranges of an array.")
        .fetches(ArrayPlans::removedRanges)
        .runs(ArrayCommands::deleteRanges, "write", key(1, "RW delete"));
    ArrayReadCommands.register(cmds);
  }

  static ArrayValue arrayOf(Call call) {
    return ArrayValue.at(call.db(), call.key());
  }

  private static void set(Call call) {
    long index = Indexes.parse(call.arg(2));
    List<byte[]> elements = call.listFrom(3);
    if (!ArrayValue.hasRoom(index, elements.size())) {
      throw CommandError.of("array index overflow");
    }
    ArrayValue array = arrayOf(call);
    long sizeBefore = array.size();
    for (byte[] element : elements) {
      array.set(index++, element);
    }
    finish(call, "arset", array.size() - sizeBefore);
  }

  private static void setEach(Call call) {
    requirePairs(call);
    long[] indexes = Indexes.parseAll(call, 2);
    ArrayValue array = arrayOf(call);
    long sizeBefore = array.size();
    for (int i = 0; i < indexes.length; i++) {
      array.set(indexes[i], call.arg(3 + 2 * i));
    }
    finish(call, "armset", array.size() - sizeBefore);
  }

  private static void insert(Call call) {
    finish(call, "arinsert", arrayOf(call).insert(call.listFrom(2)));
  }

  private static void insertInRing(Call call) {
    long size = Arguments.toLong(call.arg(2), "invalid size");
    if (size <= 0) {
      throw CommandError.of("size must be positive");
    }
    finish(call, "arring", arrayOf(call).insertInRing(size, call.listFrom(3)));
  }

  private static void seek(Call call) {
    long position = Indexes.parsePosition(call.arg(2));
    ArrayValue array = arrayOf(call);
    if (array.exists()) {
      array.seek(position);
      finish(call, "arseek", 1);
    } else {
      call.reply().integer(0);
    }
  }

  private static void delete(Call call) {
    long[] indexes = Indexes.parseAll(call, 1);
    ArrayValue array = arrayOf(call);
    long removed = 0;
    for (long index : indexes) {
      removed += array.remove(index) ? 1 : 0;
    }
    finishRemoval(call, "ardel", array, removed);
  }

  private static void deleteRanges(Call call) {
    requirePairs(call);
    long[] bounds = Indexes.parseAll(call, 1);
    ArrayValue array = arrayOf(call);
    long removed = 0;
    for (int i = 0; i < bounds.length; i += 2) {
      removed += array.removeRange(bounds[i], bounds[i + 1]);
    }
    finishRemoval(call, "ardelrange", array, removed);
  }

  private static void requirePairs(Call call) {
    if (call.count() % 2 != 0) {
      throw CommandError.wrongArity(call.command());
    }
  }

  private static void finish(Call call, String event, long result) {
    call.notifyEvent(EVENT_CLASS, event, call.key());
    Indexes.reply(call.reply(), result);
  }

  private static void finishRemoval(Call call, String event, ArrayValue array, long removed) {
    if (removed > 0) {
      call.notifyRemoval(EVENT_CLASS, event, array, call.key());
    }
    call.reply().integer(removed);
  }
}
