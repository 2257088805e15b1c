package nds.server.cluster;

import java.util.stream.Collectors;
import nds.server.base.Clock;
import nds.server.cluster.topology.Slots;
import nds.server.resp.ReplyWriter;
import org.slf4j.LoggerFactory;

/** One side of an atomic slot migration, as CLUSTER MIGRATION STATUS shows it. */
final class MigrationTask {
  static final String COMPLETED = "completed";
  static final String CANCELED = "canceled";
  static final String FAILED = "failed";

  final String id;
  final Slots slots;
  final boolean isImport;
  String source;
  String lastError = "";
  long retries;
  long pauseMillis;

  String state = "none";

  private final String target;
  private final Clock clock;
  private final long createdMillis;
  private long endedMillis = -1;

  MigrationTask(
      String id, Slots slots, boolean isImport, String source, String target, Clock clock) {
    this.id = id;
    this.slots = slots;
    this.isImport = isImport;
    this.source = source;
    this.target = target;
    this.clock = clock;
    createdMillis = clock.millis();
  }

  boolean hasEnded() {
    return endedMillis >= 0;
  }

  void end(String outcome) {
    if (!hasEnded()) {
      endedMillis = clock.millis();
      state = outcome;
      LoggerFactory.getLogger(MigrationTask.class)
          .info(
              "The migration of slots {} from {} to {} has ended: {}",
              slots,
              source,
              target,
              outcome.equals(COMPLETED) ? outcome : lastError);
    }
  }

  void describe(ReplyWriter reply) {
    reply.map(12);
    reply.field("id").bulk(id);
    reply
        .field("slots")
        .bulk(
            slots.ranges().stream()
                .map(range -> range.first() + "-" + range.last())
                .collect(Collectors.joining(" ")));
    reply.field("source").bulk(source);
    reply.field("dest").bulk(target);
    reply.field("operation").bulk(isImport ? "import" : "migrate");
    reply.field("state").bulk(state);
    reply.field("last_error").bulk(lastError);
    reply.field("retries").integer(retries);
    reply.field("create_time").integer(createdMillis);
    reply.field("start_time").integer(createdMillis);
    reply.field("end_time").integer(endedMillis);
    reply.field("write_pause_ms").integer(pauseMillis);
  }
}
