package nds.tools.bench;

import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import nds.tools.bench.Workload.Action;
import nds.tools.bench.Workload.Trial;

/** Bloom filters in memory, beside Kvrocks. */
final class FiltersGroup {
  private static final int SMALL_FILTERS = 1000;
  private static final int ITEMS_PER_COMMAND = 10_000;

  private final int items;
  private final Action large = Action.once(this::fillLarge);
  private final Action small = Action.once(this::reserveSmall);

  private FiltersGroup(int items) {
    this.items = items;
  }

  static Group create(Scale size) {
    FiltersGroup group = new FiltersGroup(Math.max(ITEMS_PER_COMMAND, size.of(1_000_000)));
    return new Group(
        "filters",
        512,
        PageCacheMode.UNNEEDED,
        String.format(
            Locale.ROOT,
            "BF.EXISTS asks a filter of %,d items, and half of the answers are yes.%n"
                + "BF.ADD spreads new items over %,d small filters, since Kvrocks writes a whole"
                + " layer for each.",
            group.items,
            SMALL_FILTERS),
        List.of(
            rate("bf-exists-p16", group.large, Traffic.pipelined(100_000), group::exists),
            rate("bf-exists-p1", group.large, Traffic.unpipelined(40_000), group::exists),
            rate("bf-add-p16", group.small, Traffic.pipelined(100_000), FiltersGroup::add),
            rate("bf-add-p1", group.small, Traffic.unpipelined(40_000), FiltersGroup::add)));
  }

  private static Workload rate(
      String name, Action preparation, Traffic traffic, Function<Traffic, Trial> load) {
    return Workload.rate(name, preparation, traffic, load)
        .beside(Peer.KVROCKS)
        .aimingAt(Target.rateRatio(2));
  }

  private Trial exists(Traffic traffic) {
    return LoadGenerator.of(
        traffic, 2 * items, item -> new Object[] {"BF.EXISTS", "large", Names.of(item)});
  }

  private static Trial add(Traffic traffic) {
    return LoadGenerator.of(
        traffic,
        Integer.MAX_VALUE,
        item -> new Object[] {"BF.ADD", Names.of(item % SMALL_FILTERS), item});
  }

  private void fillLarge(BenchServer server) throws IOException {
    server.connection().call("BF.RESERVE", "large", "0.01", items);
    for (int first = 0; first < items; first += ITEMS_PER_COMMAND) {
      Object[] words = new Object[2 + Math.min(ITEMS_PER_COMMAND, items - first)];
      words[0] = "BF.MADD";
      words[1] = "large";
      for (int i = 2; i < words.length; i++) {
        words[i] = Names.of(first + i - 2);
      }
      server.connection().call(words);
    }
  }

  private void reserveSmall(BenchServer server) throws IOException {
    int capacity = items / SMALL_FILTERS;
    server
        .connection()
        .pipeline(
            SMALL_FILTERS, key -> new Object[] {"BF.RESERVE", Names.of(key), "0.01", capacity});
  }
}
