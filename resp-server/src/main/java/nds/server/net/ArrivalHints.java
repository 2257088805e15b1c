package nds.server.net;

import java.util.Arrays;
import java.util.List;
import nds.engine.Database;
import nds.server.base.CommandThread;

/**
 * Tells the engine which keys the unpipelined requests of a batch are about to use, so that their
 * misses in the CPU's cache overlap as those of a pipeline do. A wrong guess costs only time.
 */
final class ArrivalHints {
  private static final byte[] NOTHING = {};

  private final CommandThread thread;
  private final byte[][] keys = new byte[16][];
  private int count;

  ArrivalHints(CommandThread thread) {
    this.thread = thread;
  }

  void give(List<Runnable> tasks) {
    if (thread.isYielding() || thread.isStopping()) {
      return;
    }
    Database database = null;
    for (Runnable task : tasks) {
      if (task instanceof Arrival arrival
          && arrival.requests().size() == 1
          && arrival.requests().get(0).length > 1) {
        Database wanted = arrival.endpoint().database();
        if (database != null && (count == keys.length || !wanted.equals(database))) {
          flush(database);
        }
        database = wanted;
        keys[count++] = arrival.requests().get(0)[1];
      }
    }
    if (database != null) {
      flush(database);
    }
  }

  private void flush(Database database) {
    int given = count;
    count = 0;
    if (given > 1) {
      database.expect(keys, null, given);
    }
    Arrays.fill(keys, 0, given, NOTHING);
  }
}
