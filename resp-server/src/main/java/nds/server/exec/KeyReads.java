package nds.server.exec;

import java.util.HashMap;
import java.util.Map;
import java.util.function.Predicate;
import nds.server.command.Command;
import nds.server.command.DatabaseKey;
import nds.server.command.Flag;
import nds.server.command.KeyUse;

/**
 * Tells which of a request's look-ups were reads, since only those cause a "keymiss" event. A
 * handler may look a key up several times, and each time that the request names it counts once.
 */
final class KeyReads implements Predicate<DatabaseKey> {
  /** For each key that the request names, the reads that have not been counted yet. */
  private final Map<DatabaseKey, Integer> remaining = new HashMap<>();

  private final boolean readsUnnamedKeys;

  KeyReads(Request request) {
    Command command = request.command();
    boolean onlyReads = command.has(Flag.READONLY) && !command.has(Flag.INSPECTS_KEY);
    readsUnnamedKeys = onlyReads || command.has(Flag.READS_UNNAMED_KEYS);
    boolean readsFirst = command.has(Flag.READS_FIRST_KEY, request.args());
    for (KeyUse use : KeyUse.in(command, request.args())) {
      boolean isRead =
          onlyReads
              || (command.has(Flag.WRITE) && use.flagText().startsWith("RO"))
              || (readsFirst && use.index() == 1);
      remaining.merge(
          new DatabaseKey(request.db().index(), request.arg(use.index())),
          isRead ? 1 : 0,
          Integer::sum);
    }
  }

  /** Counts a look-up, and returns whether it was a read. */
  @Override
  public boolean test(DatabaseKey key) {
    Integer left = remaining.computeIfPresent(key, (unused, reads) -> reads - 1);
    return left == null ? readsUnnamedKeys : left >= 0;
  }
}
