package nds.server.types.hyperloglog;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import nds.engine.UnreliableDisk;
import nds.engine.UnreliableDisk.Operation;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class HyperLogLogCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  private static final int DENSE_BYTES = 12_304;

  @Test
  void theBytesAreRedissAfterEachCommand() {
    BOTH.sameHotAndCold(
        """
        PFCOUNT h
        PFCOUNT h i
        PFADD h
        PFADD h
        GET h
        EXPIREAT h 99999999999
        PFADD h a b c "" 0123456789abcdef
        PFADD h a
        PFCOUNT h none
        GET h
        PFCOUNT h
        GET h
        PFADD i c d
        PFMERGE h i none
        GET h
        EXPIRETIME h
        PFMERGE empty
        GET empty
        """);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 200, 100_000, 3000})
  void aValueTurnsDenseAtTheConfiguredLength(int maxBytes) {
    BOTH.sameCall("CONFIG", "SET", "hll-sparse-max-bytes", maxBytes);
    for (int from = 0, count = 1; from < 6000; from += count, count += count / 2 + 1) {
      BOTH.sameCall(additions("h", from, count));
      BOTH.sameCall("PFADD", "h", "single" + from);
      BOTH.same("GET h");
      BOTH.same("PFCOUNT h");
      BOTH.same("PFMERGE merged h");
      BOTH.same("GET merged");
    }
    BOTH.same("CONFIG SET hll-sparse-max-bytes 3000");
  }

  @Test
  void countsAgreeForRanksThatNoTestCouldReachByAdding() {
    byte[] value = Arrays.copyOf(new byte[] {'H', 'Y', 'L', 'L'}, DENSE_BYTES);
    value[15] = Byte.MIN_VALUE;
    Random random = new Random(1);
    for (int least = 0; least <= 44; least += 4) {
      for (int at = 16; at < value.length; at += 3) {
        int group = 0;
        for (int i = 0; i < 4; i++) {
          group = (group << 6) | (least + random.nextInt(52 - least));
        }
        for (int i = 0; i < 3; i++) {
          value[at + i] = (byte) (group >> (8 * i));
        }
      }
      BOTH.sameCall("SET", "h", value);
      assertThat(BOTH.same("PFCOUNT h").number()).isPositive();
    }
  }

  @Test
  void damagedValuesAndOtherStrings() {
    BOTH.sameHotAndCold(
        """
        SET s HYLL
        PFADD s
        PFCOUNT s
        PFCOUNT none s
        PFMERGE h s
        EXISTS h
        SADD set a
        PFADD set a
        PFMERGE s set
        PFMERGE set s
        PFADD h a b c
        SETRANGE h 4 x
        PFCOUNT h
        SETRANGE h 4 "\\x00"
        PFCOUNT h
        SETRANGE h 4 "\\x01"
        APPEND h hello
        PFCOUNT h
        PFCOUNT h h
        PFMERGE h
        SETRANGE h 100000 far
        PFCOUNT h
        PFADD h
        SETRANGE h 15 "\\x00"
        PFCOUNT h
        SET h "HYLL\\x01\\x00\\x00\\x00\\x00\\x00\\x00\\x00\\x00\\x00\\x00\\x80"
        PFADD h a
        APPEND h "\\x7f"
        PFCOUNT h
        APPEND h "\\xff\\x80"
        PFCOUNT h
        PFCOUNT h h
        """);
  }

  @ParameterizedTest(name = "flushes fail: {0}")
  @ValueSource(booleans = {true, false})
  void countingAddsLittleToWhatTheDiskCannotTake(boolean fail) throws IOException {
    int keys = 2000;
    UnreliableDisk disk = new UnreliableDisk();
    try (NdsServer server = NdsServer.start(disk::open);
        RespClient client = server.connect()) {
      client.call(additions("h", 0, 5000));
      Reply count = client.line("PFCOUNT h none");
      for (int i = 0; i < keys; i++) {
        client.call("COPY", "h", "h" + i);
      }
      client.line("NDS FLUSH");
      try (UnreliableDisk.Hold slowFlush = disk.holdNext(Operation.FLUSH)) {
        if (fail) {
          disk.fail(Operation.FLUSH);
          slowFlush.release();
          client.line("SET any change");
          assertThat(client.line("NDS FLUSH").isError()).isTrue();
        }
        for (int i = 0; i < keys; i++) {
          assertThat(client.call("PFCOUNT", "h" + i)).isEqualTo(count);
        }
        var stats = client.line("MEMORY STATS").items();
        assertThat(stats.get(stats.indexOf(Reply.bulk("nds.dirty")) + 1).number())
            .isLessThan(fail ? DENSE_BYTES : keys * DENSE_BYTES * 2 / 3);
        assertThat(client.line("MEMORY DOCTOR").text())
            .contains(fail ? "Flushes fail" : "fallen behind");
      } finally {
        disk.mend();
      }
    }
  }

  private static Object[] additions(String key, int from, int count) {
    return Stream.concat(Stream.of("PFADD", key), IntStream.range(from, from + count).boxed())
        .toArray();
  }
}
