package nds.server.types.stream;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import nds.engine.types.PendingEntry;
import nds.engine.types.StreamEntry;
import nds.engine.types.StreamGroup;
import nds.engine.types.StreamValue;
import nds.server.command.KeyWait;

/** The pending entries that XREADGROUP CLAIM can take. It passes over an id whose entry is gone. */
final class IdleEntries {
  private static final int READ_AT_ONCE = 1024;

  private final StreamValue stream;
  private final StreamGroup group;
  private final long minIdleMillis;
  private final long deliveredByMillis;

  IdleEntries(StreamValue stream, StreamGroup group, long minIdleMillis, long nowMillis) {
    this.stream = stream;
    this.group = group;
    this.minIdleMillis = minIdleMillis;
    this.deliveredByMillis = nowMillis - minIdleMillis;
  }

  /** Returns a bound on the pending entries that {@link #count} and {@link #take} will change. */
  long mostChanged(long limit) {
    return group.isOrderedForClaims()
        ? group.claimable(deliveredByMillis).limit(limit).size()
        : group.pending().size();
  }

  /** Counts the entries up to a limit. The first call for a group puts them in order. */
  long count(long limit) {
    group.orderForClaims();
    return present(deliveredByMillis, limit, pending -> {});
  }

  /** Passes the first entries to a claimant, which must make each the last in the order. */
  void take(long count, BiConsumer<PendingEntry, StreamEntry> claimant) {
    for (long left = count; left > 0; left -= READ_AT_ONCE) {
      List<PendingEntry> few = new ArrayList<>();
      present(deliveredByMillis, Math.min(left, READ_AT_ONCE), few::add);
      few.forEach(pending -> claimant.accept(pending, requireNonNull(stream.entry(pending.id()))));
    }
  }

  /** Returns when the first entry will have been idle for long enough, or {@link KeyWait#NEVER}. */
  long nextAtMillis() {
    List<PendingEntry> first = new ArrayList<>();
    present(Long.MAX_VALUE - minIdleMillis, 1, first::add);
    return first.isEmpty() ? KeyWait.NEVER : first.get(0).deliveredAtMillis() + minIdleMillis;
  }

  private long present(long byMillis, long limit, Consumer<PendingEntry> receiver) {
    long found = 0;
    for (Iterator<PendingEntry> rest = group.claimable(byMillis).iterator();
        found < limit && rest.hasNext(); ) {
      PendingEntry pending = rest.next();
      if (stream.contains(pending.id())) {
        receiver.accept(pending);
        found++;
      }
    }
    return found;
  }
}
