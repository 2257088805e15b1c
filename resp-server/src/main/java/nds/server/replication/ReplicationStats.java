package nds.server.replication;

import java.util.List;
import java.util.concurrent.atomic.LongAdder;

/** Counters for INFO. Any thread may add to them. */
final class ReplicationStats {
  final LongAdder fullSyncs = new LongAdder();
  final LongAdder partialSyncs = new LongAdder();
  final LongAdder refusedPartialSyncs = new LongAdder();
  final LongAdder skippedSyncs = new LongAdder();
  final LongAdder checkpoints = new LongAdder();
  final LongAdder filesKept = new LongAdder();
  final LongAdder inputBytes = new LongAdder();
  final LongAdder outputBytes = new LongAdder();
  final LongAdder failedCommands = new LongAdder();
  final LongAdder throttledWrites = new LongAdder();

  void clear() {
    List.of(
            fullSyncs,
            partialSyncs,
            refusedPartialSyncs,
            skippedSyncs,
            checkpoints,
            filesKept,
            inputBytes,
            outputBytes,
            failedCommands,
            throttledWrites)
        .forEach(LongAdder::reset);
  }
}
