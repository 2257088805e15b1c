package nds.server.warmup;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.SortedSet;
import java.util.TreeSet;
import nds.engine.HitRates;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.config.ConfigException;
import nds.server.config.Settings;

/** NDS ADVISE: a line of summary and a line for each size, all of name=value fields. */
final class Advice {
  private static final long MB = 1 << 20;
  private static final long LEAST_BYTES = 32 * MB;

  /** The sample can predict sizes up to this many times {@code maxmemory}. */
  private static final int REACH = 16;

  /** A size is enough if no larger one would gain more than this. */
  private static final double NEGLIGIBLE_RATE = 0.01;

  private final HitRates rates;
  private final long currentBytes;
  private final long mostBytes;

  Advice(HitRates rates, long currentBytes) {
    this.rates = rates;
    this.currentBytes = currentBytes;
    mostBytes = Math.min(currentBytes, 1L << 50) * REACH;
  }

  void reply(Call call) {
    SortedSet<Long> sizes = new TreeSet<>();
    for (int i = 2; i < call.count(); i++) {
      sizes.add(parseSize(Text.of(call.arg(i))));
    }
    call.reply().array(lines(sizes));
  }

  private static long parseSize(String word) {
    try {
      long bytes = Settings.parseMaxMemory(word);
      if (bytes > 0) {
        return bytes;
      }
    } catch (ConfigException notALimit) {
      // Its message says that 0 is allowed, which is not true here.
    }
    throw CommandError.of("each size must be a memory value of at least 32mb, such as 512mb");
  }

  private List<String> lines(SortedSet<Long> asked) {
    String counts = "lookups=" + rates.lookups() + " samples=" + rates.samples();
    if (rates.lookups() < rates.lookupsNeeded()) {
      return List.of(
          "status=too-few-samples " + counts + " lookups_needed=" + rates.lookupsNeeded());
    }
    long enoughBytes = enoughBytes();
    List<String> lines = new ArrayList<>();
    lines.add(
        String.format(
            Locale.ROOT,
            "status=ok %s first_use_rate=%.2f enough=%d enough_human=%s",
            counts,
            100 * rates.firstUseRate(),
            enoughBytes,
            human(enoughBytes)));
    for (long bytes : asked.isEmpty() ? usualSizes(enoughBytes) : asked) {
      lines.add(
          String.format(
              Locale.ROOT,
              "maxmemory=%d human=%s hit_rate=%.2f with_pages=%.2f current=%d",
              bytes,
              human(bytes),
              100 * rates.ofKeys(bytes),
              100 * rates.ofKeysAndPages(bytes),
              bytes == currentBytes ? 1 : 0));
    }
    return lines;
  }

  private SortedSet<Long> usualSizes(long enoughBytes) {
    SortedSet<Long> sizes = new TreeSet<>(List.of(currentBytes, enoughBytes));
    for (long bytes = LEAST_BYTES; bytes <= mostBytes; bytes *= 2) {
      sizes.add(bytes);
    }
    return sizes;
  }

  /** Returns the smallest size that is enough. Each doubling is tried in eight steps. */
  private long enoughBytes() {
    double wanted = rates.ofKeysAndPages(mostBytes) - NEGLIGIBLE_RATE;
    long bytes = LEAST_BYTES;
    while (rates.ofKeysAndPages(bytes) < wanted) {
      bytes += Long.highestOneBit(bytes) / 8;
    }
    return bytes;
  }

  /** Formats a size for CONFIG SET, to the nearest megabyte. */
  private static String human(long bytes) {
    long megabytes = Math.round((double) bytes / MB);
    return megabytes % 1024 == 0 ? megabytes / 1024 + "gb" : megabytes + "mb";
  }
}
