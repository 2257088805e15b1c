package nds.server.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import nds.engine.text.Words;
import nds.server.base.Text;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Runs every target briefly, on seeded mutations and with no guidance by coverage. */
class FuzzTest {
  private static final long SEED = Long.getLong("nds.seed", 1);

  private static final List<byte[]> TELLING =
      Stream.of(
              "\0",
              "\177",
              "\200",
              "\201",
              "\303",
              "\377",
              "\377\377\377\377",
              "\r\n",
              " ",
              "\"",
              "\\",
              "-",
              "../",
              "2147483647",
              "500000000",
              "9223372036854775808")
          .map(Text::bytes)
          .toList();

  @TempDir Path directory;

  @ParameterizedTest
  @EnumSource
  void anInputIsRefusedOrSound(Parser parser) throws Exception {
    Random random = new Random(SEED);
    try (FuzzTarget target = parser.open(directory)) {
      List<byte[]> seeds = target.seeds();
      for (byte[] seed : seeds) {
        assertThat(accepts(target, seed)).as("accepts %s", Words.quote(seed)).isTrue();
      }
      int accepted = 0;
      for (int round = 0; round < parser.briefRounds; round++) {
        byte[] input = seeds.get(round % seeds.size());
        do {
          input = mutated(input, random);
        } while (random.nextBoolean());
        accepted += accepts(target, input) ? 1 : 0;
      }
      assertThat(accepted).as("mutations accepted").isBetween(1, parser.briefRounds - 1);
    }
  }

  private static boolean accepts(FuzzTarget target, byte[] input) {
    try {
      return Oracles.check(target, input);
    } catch (Exception | AssertionError e) {
      throw new AssertionError("for the input " + HexFormat.of().formatHex(input), e);
    }
  }

  /** Puts a telling text, a random byte, a part of the input or nothing in the place of a part. */
  private static byte[] mutated(byte[] input, Random random) {
    int from = random.nextInt(input.length + 1);
    byte[] put =
        switch (random.nextInt(4)) {
          case 0 -> TELLING.get(random.nextInt(TELLING.size()));
          case 1 -> new byte[] {(byte) random.nextInt()};
          case 2 -> Arrays.copyOfRange(input, from, from + random.nextInt(16));
          default -> new byte[0];
        };
    int at = random.nextInt(input.length + 1);
    int end = Math.min(input.length, at + (random.nextInt(3) > 0 ? put.length : random.nextInt(4)));
    return ByteBuffer.allocate(input.length - (end - at) + put.length)
        .put(input, 0, at)
        .put(put)
        .put(input, end, input.length - end)
        .array();
  }
}
