package nds.server.replication;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.atomic.LongAdder;
import nds.server.stats.Metric;
import nds.server.stats.StatsSink;

/** Counters for INFO. Any thread may add to them. */
final class ReplicationStats {
  private final Map<String, LongAdder> byField = new LinkedHashMap<>();

  final LongAdder inputBytes = counter("total_net_repl_input_bytes");
  final LongAdder outputBytes = counter("total_net_repl_output_bytes");
  final LongAdder fullSyncs = counter("sync_full");
  final LongAdder partialSyncs = counter("sync_partial_ok");
  final LongAdder refusedPartialSyncs = counter("sync_partial_err");
  final LongAdder skippedSyncs = counter("sync_insync");
  final LongAdder checkpoints = counter("sync_checkpoints");
  final LongAdder filesKept = counter("sync_files_kept");
  final LongAdder failedCommands = counter("unexpected_error_replies");

  void describe(StatsSink fields) {
    byField.forEach(fields::add);
    fields.sample(Metric.NDS_FULL_SYNCS_TOTAL, fullSyncs.sum());
  }

  void clear() {
    byField.values().forEach(LongAdder::reset);
  }

  private LongAdder counter(String field) {
    return byField.computeIfAbsent(field, unused -> new LongAdder());
  }
}
