package nds.tools.bench;

import java.io.IOException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.PrimitiveIterator;
import java.util.function.IntFunction;
import nds.tools.bench.Workload.Action;
import nds.tools.bench.Workload.Trial;

/** Mostly GET and a little SET, both on keys of Zipfian popularity. */
final class ZipfianMix {
  static final int READ_PERCENT = 95;

  /** A load that touches more keys than fit in 64 MB. */
  private static final Traffic FILLING = Traffic.pipelined(500_000);

  private final StringKeys keys;
  private final Action fillMemory;
  private final BitSet written = new BitSet();

  ZipfianMix(StringKeys keys, Scale size) {
    this.keys = keys;
    fillMemory = Action.once(server -> run(server, FILLING.scaled(size)));
  }

  /** Fills the cache with this mix's working set, whatever ran before. */
  void prepare(BenchServer server) throws IOException {
    keys.ensureLoaded(server);
    fillMemory.run(server);
    restore(server);
  }

  /**
   * Must follow each run. Every SET wrote a different value, and the order of the clients' writes
   * is unknown.
   */
  void restore(BenchServer server) throws IOException {
    keys.restore(server, written.stream().toArray());
    written.clear();
  }

  Trial trial(Traffic traffic) {
    return (server, scale) -> run(server, traffic.scaled(scale));
  }

  private List<Reading> run(BenchServer server, Traffic traffic) throws IOException {
    long seed = server.nextSeed();
    // Drawn beforehand, since the generator shares the processors with the server.
    PrimitiveIterator.OfInt drawn =
        Arrays.stream(Zipfian.draw(traffic.requests(), keys.count(), seed)).iterator();
    int[] version = {0};
    IntFunction<Object[]> commands =
        percentile -> {
          int key = drawn.nextInt();
          if (percentile < READ_PERCENT) {
            return StringKeys.getCommand(key);
          }
          written.set(key);
          return StringKeys.setCommand(key, ++version[0]);
        };
    // Another seed, or the choice of command would follow from the key.
    try (LoadGenerator load = new LoadGenerator(traffic, 100, ~seed, commands)) {
      return load.run(server.port());
    }
  }
}
