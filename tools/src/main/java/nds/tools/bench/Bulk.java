package nds.tools.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;

/** Loads data quickly where the load is not measured, with many items in each command. */
final class Bulk {
  private static final int ITEMS_PER_COMMAND = 50;

  private Bulk() {}

  /** Sends the items in order. Each command is {@code prefix} and the words of some items. */
  static void add(BenchServer server, List<?> prefix, int items, IntFunction<List<?>> item)
      throws IOException {
    IntFunction<Object[]> commands =
        command -> {
          List<Object> words = new ArrayList<>(prefix);
          int first = command * ITEMS_PER_COMMAND;
          for (int i = first; i < Math.min(items, first + ITEMS_PER_COMMAND); i++) {
            words.addAll(item.apply(i));
          }
          return words.toArray();
        };
    server.connection().pipeline((items + ITEMS_PER_COMMAND - 1) / ITEMS_PER_COMMAND, commands);
  }
}
