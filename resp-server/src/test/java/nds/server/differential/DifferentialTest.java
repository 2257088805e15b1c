package nds.server.differential;

import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import nds.server.testing.Peer;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Random commands must get Redis's replies: each family alone, and then all of them on the same
 * keys. {@code -Dnds.seeds=N} runs N seeds in each protocol, not one.
 */
class DifferentialTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  private static final int SEEDS = Integer.getInteger("nds.seeds", 1);
  private static final int MIXED_STEPS = 4000;

  /** In the mix, the generic commands get this many turns more than another family. */
  private static final int EXTRA_KEY_TURNS = 2;

  private record Family(CommandGenerator generator, int steps) {
    @Override
    public String toString() {
      return generator.getClass().getSimpleName();
    }
  }

  private static final List<Family> FAMILIES =
      List.of(
          new Family(new KeyGenerator(), 1000),
          new Family(new StringGenerator(), 700),
          new Family(new BitmapGenerator(), 700),
          new Family(new HyperLogLogGenerator(), 400),
          new Family(new HashGenerator(), 400),
          new Family(new FieldExpiryGenerator(), 400),
          new Family(new SetGenerator(), 400),
          new Family(new ListGenerator(), 1000),
          new Family(new SortGenerator(), 500),
          new Family(new SortedSetGenerator(), 800),
          new Family(new GeoGenerator(), 300),
          new Family(new NewerOptionsGenerator(), 400),
          new Family(new StreamGenerator(), 600),
          new Family(new ArrayGenerator(), 600),
          new Family(new TransactionGenerator(), 300));

  static List<CommandGenerator> generators() {
    return FAMILIES.stream().map(Family::generator).toList();
  }

  /** A protocol and a seed. */
  static Stream<Arguments> runs() {
    return IntStream.range(0, 2 * SEEDS).mapToObj(seed -> Arguments.of(2 + seed % 2, seed));
  }

  static Stream<Arguments> runsOfEachFamily() {
    return FAMILIES.stream()
        .flatMap(family -> runs().map(run -> Arguments.of(family, run.get()[0], run.get()[1])));
  }

  @ParameterizedTest(name = "{0}, RESP{1}, seed {2}")
  @MethodSource("runsOfEachFamily")
  void oneFamily(Family family, int protocol, int seed) {
    BOTH.useProtocol(protocol);
    RandomRun.run(BOTH, seed, family.steps, family.generator);
  }

  @ParameterizedTest(name = "RESP{0}, seed {1}")
  @MethodSource("runs")
  void allFamiliesMixed(int protocol, int seed) {
    Stream<CommandGenerator> extra =
        Stream.<CommandGenerator>generate(KeyGenerator::new).limit(EXTRA_KEY_TURNS);
    CommandGenerator[] all =
        Stream.concat(generators().stream(), extra).toArray(CommandGenerator[]::new);
    BOTH.useProtocol(protocol);
    RandomRun.run(BOTH, seed, MIXED_STEPS, all);
  }
}
