package nds.server.observe;

import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import nds.server.base.Clock;
import nds.server.command.Call;
import nds.server.exec.Request;
import nds.server.resp.ReplyWriter;
import org.jspecify.annotations.Nullable;

/** One period of HOTKEYS, and its results. Only the command thread uses it. */
final class HotKeyRun {
  private static final int LAST_SLOT = 16383;

  /**
   * @param durationMillis 0 for no limit
   * @param sampleRatio one command in so many counts towards its keys
   */
  record Options(
      boolean byTime, boolean byBytes, int count, long durationMillis, long sampleRatio) {}

  /** The wall clock, and the command thread's processor times. */
  private record Reading(long millis, long userNanos, long totalNanos) {}

  private final Clock clock;
  private final Options options;
  private final Reading start;
  private final HeaviestKeys byNanos = new HeaviestKeys();
  private final HeaviestKeys byBytes = new HeaviestKeys();
  private @Nullable Reading end;
  private long allNanos;
  private long allBytes;
  private long sampledBytes;

  HotKeyRun(Clock clock, Options options) {
    this.clock = clock;
    this.options = options;
    start = now();
  }

  boolean isActive() {
    return end == null;
  }

  void stop() {
    end = now();
  }

  void stopIfOver() {
    if (isActive()
        && options.durationMillis > 0
        && clock.millis() - start.millis >= options.durationMillis) {
      stop();
    }
  }

  /** A command's time and bytes are shared equally among its keys. */
  void record(Call call, long nanos) {
    List<byte[]> keys = new ArrayList<>();
    call.command().forEachKeyIndex(call.args(), index -> keys.add(call.arg(index)));
    long bytes = Request.of(call).requestBytes() + Request.of(call).replyBytes();
    allNanos += nanos;
    allBytes += bytes;
    if (ThreadLocalRandom.current().nextLong(options.sampleRatio) != 0) {
      return;
    }
    sampledBytes += bytes;
    for (byte[] key : keys) {
      if (options.byTime) {
        byNanos.add(key, nanos / keys.size());
      }
      if (options.byBytes) {
        byBytes.add(key, bytes / keys.size());
      }
    }
  }

  void write(ReplyWriter reply) {
    Reading last = end == null ? now() : end;
    reply.array(1);
    reply.map(7 + (options.byTime ? 3 : 0) + (options.byBytes ? 2 : 0));
    reply.field("tracking-active").integer(isActive() ? 1 : 0);
    reply.field("sample-ratio").integer(options.sampleRatio);
    reply.field("selected-slots").array(1);
    reply.array(2);
    reply.integer(0);
    reply.integer(LAST_SLOT);
    reply.field("all-commands-all-slots-us").integer(allNanos / 1000);
    reply.field("net-bytes-all-commands-all-slots").integer(allBytes);
    reply.field("collection-start-time-unix-ms").integer(start.millis);
    reply.field("collection-duration-ms").integer(Math.max(0, last.millis - start.millis));
    if (options.byTime) {
      long userNanos = last.userNanos - start.userNanos;
      reply.field("total-cpu-time-user-ms").integer(userNanos / 1_000_000);
      reply
          .field("total-cpu-time-sys-ms")
          .integer(Math.max(0, last.totalNanos - start.totalNanos - userNanos) / 1_000_000);
    }
    if (options.byBytes) {
      reply.field("total-net-bytes").integer(sampledBytes);
    }
    if (options.byTime) {
      writeTop(reply, "by-cpu-time-us", byNanos, 1000);
    }
    if (options.byBytes) {
      writeTop(reply, "by-net-bytes", byBytes, 1);
    }
  }

  private void writeTop(ReplyWriter reply, String field, HeaviestKeys keys, long divisor) {
    List<Map.Entry<String, Long>> top = keys.top(options.count);
    reply.field(field).array(2L * top.size());
    for (Map.Entry<String, Long> entry : top) {
      reply.bulk(entry.getKey());
      reply.integer(entry.getValue() / divisor);
    }
  }

  private Reading now() {
    ThreadMXBean threads = ManagementFactory.getThreadMXBean();
    return new Reading(
        clock.millis(), threads.getCurrentThreadUserTime(), threads.getCurrentThreadCpuTime());
  }
}
