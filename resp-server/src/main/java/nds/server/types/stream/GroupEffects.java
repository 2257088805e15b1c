package nds.server.types.stream;

import java.util.List;
import nds.engine.text.Numbers;
import nds.engine.types.StreamConsumer;
import nds.engine.types.StreamGroup;
import nds.engine.types.StreamId;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.ChunkedEffect;
import org.jspecify.annotations.Nullable;

/**
 * Replicates what a read or a claim did to a consumer group. Both depend on the clock, so replicas
 * get the outcome instead of the request.
 */
final class GroupEffects {
  private static final byte[] XCLAIM = Text.bytes("XCLAIM");

  private static final byte[] SETID = Text.bytes("SETID");
  private static final byte[] ENTRIESREAD = Text.bytes("ENTRIESREAD");
  private static final byte[] ANY_IDLE_TIME = Text.bytes("0");
  private static final byte[] TIME = Text.bytes("TIME");
  private static final byte[] RETRYCOUNT = Text.bytes("RETRYCOUNT");
  private static final byte[] FORCE = Text.bytes("FORCE");
  private static final byte[] JUSTID = Text.bytes("JUSTID");

  private final Call call;
  private final byte[] key;
  private final StreamGroup group;
  private final byte[] consumerName;
  private @Nullable ChunkedEffect claims;
  private long claimedAtMillis;
  private long claimedCount;

  GroupEffects(Call call, byte[] key, StreamGroup group, byte[] consumerName) {
    this.call = call;
    this.key = key;
    this.group = group;
    this.consumerName = consumerName;
    call.replicateOnlyEffects();
  }

  /** Makes an id pending for the consumer. Ids with the same time and count share a command. */
  void assign(StreamConsumer consumer, StreamId id, long deliveredAtMillis, long deliveryCount) {
    consumer.assign(id, deliveredAtMillis, deliveryCount);
    if (claims == null || deliveredAtMillis != claimedAtMillis || deliveryCount != claimedCount) {
      finish();
      claimedAtMillis = deliveredAtMillis;
      claimedCount = deliveryCount;
      claims =
          new ChunkedEffect(
              call,
              List.of(XCLAIM, key, group.name(), consumerName, ANY_IDLE_TIME),
              List.of(
                  TIME,
                  Numbers.format(deliveredAtMillis),
                  RETRYCOUNT,
                  Numbers.format(deliveryCount),
                  FORCE,
                  JUSTID));
    }
    claims.add(id.format());
  }

  /** Drops a pending id whose entry is gone. */
  void acknowledge(StreamId id) {
    acknowledge(call, key, group, id);
  }

  /** Acknowledges an id here and on replicas, and returns whether it was pending. */
  static boolean acknowledge(Call call, byte[] key, StreamGroup group, StreamId id) {
    boolean wasPending = group.acknowledge(id);
    if (wasPending) {
      call.setCountsAsChange(true);
      call.replicateAs("XACK", key, group.name(), id.format());
    }
    return wasPending;
  }

  /** Counts one more delivery. The count that XNACK FATAL has set stays. */
  static long oneMore(long deliveryCount) {
    return deliveryCount == Long.MAX_VALUE ? deliveryCount : deliveryCount + 1;
  }

  void positionMoved() {
    call.setCountsAsChange(true);
    finish();
    call.replicateAs(
        "XGROUP",
        SETID,
        key,
        group.name(),
        group.lastDeliveredId().format(),
        ENTRIESREAD,
        Numbers.format(group.entriesRead()));
  }

  void finish() {
    if (claims != null) {
      claims.finish();
    }
  }
}
