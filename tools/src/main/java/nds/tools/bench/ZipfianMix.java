package nds.tools.bench;

import java.io.IOException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.PrimitiveIterator;
import java.util.function.IntFunction;
import nds.tools.bench.Work.Step;
import nds.tools.bench.Work.Trial;

/** Mostly GET and a little SET, both on keys of Zipfian popularity. */
final class ZipfianMix {
  static final int READ_PERCENT = 95;

  /** Meets more keys than fit in 64 MB. */
  private static final Traffic FILLING = Traffic.pipelined(500_000);

  private final StringKeys keys;
  private final Step fillMemory;

  ZipfianMix(StringKeys keys, Scale size) {
    this.keys = keys;
    fillMemory = Step.once(side -> run(side, FILLING.scaled(size)));
  }

  /** Leaves in memory what this mix keeps there, whatever ran before. */
  void prepare(Side side) throws IOException {
    keys.ensureLoaded(side);
    fillMemory.run(side);
  }

  Trial trial(Traffic traffic) {
    return (side, scale) -> run(side, traffic.scaled(scale));
  }

  private List<Sample> run(Side side, Traffic traffic) throws IOException {
    long seed = side.nextSeed();
    // Drawn beforehand, since the generator shares the processors with the server.
    PrimitiveIterator.OfInt drawn =
        Arrays.stream(Zipfian.draw(traffic.requests(), keys.count(), seed)).iterator();
    BitSet written = new BitSet();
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
      List<Sample> samples = load.run(side.port());
      // Every SET had a value of its own, and which client's came last is not known.
      keys.restore(side, written.stream().toArray());
      return samples;
    }
  }
}
