package nds.server.observe;

import java.util.ArrayDeque;
import java.util.Deque;
import nds.engine.LargestValues;
import nds.server.base.Clock;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.config.Config;
import nds.server.config.Setting;
import nds.server.resp.ReplyWriter;

/** The latest commands whose time, request or reply reached a threshold, newest first. */
final class CommandLog {
  private static final String BAD_COUNT = "count should be greater than or equal to -1";

  private final Config config;
  private final Clock clock;
  private final Setting<Long> maxLength;
  private final Deque<CommandEntry> entries = new ArrayDeque<>();
  private long threshold;
  private long nextId;

  CommandLog(Config config, Clock clock, Setting<Long> thresholdSetting, Setting<Long> maxLength) {
    this.config = config;
    this.clock = clock;
    this.maxLength = maxLength;
    Runnable readThreshold =
        () ->
            threshold =
                config.get(thresholdSetting) < 0 ? Long.MAX_VALUE : config.get(thresholdSetting);
    config.onChange(thresholdSetting, readThreshold);
    config.onChange(maxLength, this::trim);
    readThreshold.run();
  }

  /** Reads how many entries a client wants. All of them is -1. */
  static long parseCount(byte[] text) {
    return Arguments.toLong(text, -1, Long.MAX_VALUE, BAD_COUNT);
  }

  /** Takes microseconds or bytes, as the threshold is. */
  boolean wants(long amount) {
    return amount >= threshold;
  }

  void add(Call call, long amount, LargestValues found) {
    entries.addFirst(new CommandEntry(nextId++, clock.millis() / 1000, call, amount, found));
    trim();
  }

  void write(ReplyWriter reply, long wanted, boolean withComplexity) {
    long count = wanted == -1 ? entries.size() : Math.min(wanted, entries.size());
    reply.array(count);
    entries.stream().limit(count).forEach(entry -> entry.write(reply, withComplexity));
  }

  int size() {
    return entries.size();
  }

  void clear() {
    entries.clear();
  }

  private void trim() {
    while (entries.size() > config.get(maxLength)) {
      entries.removeLast();
    }
  }
}
