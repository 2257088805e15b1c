package nds.server.pubsub;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import nds.server.testing.Peer;
import nds.server.testing.SideBySide;
import nds.server.testing.Twins;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The classes 'o' and 'c', beside Redis 8.8. */
class OverwriteEventsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  private static final String OVERWRITES =
      """
      SET d 1
      SET d 1 XX EX 1000
      SET d 1 NX
      SETEX d 1000 1
      GETSET d 1
      MSET d 1 d 2
      INCRBYFLOAT d 1
      RENAME s d
      RENAME d d
      RENAMENX s d
      COPY l d REPLACE
      COPY missing d REPLACE
      BITOP NOT d s
      BITOP AND d missing
      SUNIONSTORE d set
      SINTERSTORE d missing
      ZUNIONSTORE d 1 z
      ZRANGESTORE d z 0 -1
      SORT l STORE d
      GEORADIUS z 0 0 100000 km STORE d
      RESTORE d 0 "\\x00\\xc0\\x01\\x06\\x00\\xb0\\x95\\x8f6$T-o" REPLACE
      """;

  @ParameterizedTest
  @ValueSource(strings = {"EAoc", "Ko", "Ec"})
  void everyCommandThatReplacesAValueSaysSo(String flags) {
    BOTH.sameCall("CONFIG", "SET", "notify-keyspace-events", flags);
    BOTH.same("CONFIG GET notify-keyspace-events");
    try (Twins listener = new Twins(BOTH, 2)) {
      listener.sameStream("PSUBSCRIBE *");
      for (String before : List.of("DEL d", "SET d 0", "ZADD d 1 a")) {
        for (String overwrite : OVERWRITES.lines().toList()) {
          Stream.of("DEL d l", "SET s 1", "RPUSH l 1", "SADD set 1", "ZADD z 1 a", before)
              .forEach(BOTH::same);
          if (flags.contains("A")) {
            BOTH.evict();
          }
          BOTH.same(overwrite);
        }
      }
      assertThat(listener.sameMessages()).isNotEmpty();
    }
  }
}
