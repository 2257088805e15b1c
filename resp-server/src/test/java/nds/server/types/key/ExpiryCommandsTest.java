package nds.server.types.key;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.NumberedKeys;
import nds.server.testing.Peer;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ExpiryCommandsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);
  @RegisterExtension final Fleet fleet = new Fleet();

  @Test
  void settingReadingAndRemoving() {
    BOTH.sameHotAndCold(
        """
        EXPIRE a 100
        PERSIST a
        TTL a
        PTTL a
        EXPIRETIME a
        PEXPIRETIME a
        SET a 1
        TTL a
        PTTL a
        EXPIRETIME a
        PERSIST a
        PEXPIREAT a 99999999999499
        EXPIRETIME a
        PEXPIREAT a 99999999999500
        EXPIRETIME a
        EXPIREAT a 99999999999
        APPEND a 0
        INCR a
        PEXPIRETIME a
        PEXPIREAT a 9223372036854775807
        PEXPIRETIME a
        PERSIST a
        PEXPIRETIME a
        MSET a 1 b 1 c 1 d 1
        EXPIRE a 0
        PEXPIRE b -1
        EXPIREAT c 0
        PEXPIREAT d -9223372036854775808
        DBSIZE
        """);
  }

  @Test
  void conditions() {
    BOTH.sameHotAndCold(
        """
        SET a 1
        EXPIREAT a 5000000000 XX
        EXPIREAT a 5000000000 GT
        EXPIREAT a 5000000000 XX LT
        EXPIRE a -1 GT
        EXPIREAT a 5000000000 lt
        EXPIREAT a 6000000000 NX
        EXPIREAT a 5000000000 GT
        EXPIREAT a 5000000000 LT
        EXPIREAT a 5000000001 XX GT GT
        EXPIRETIME a
        PERSIST a
        EXPIREAT a 5000000000 NX NX
        EXPIRE a -1 LT
        EXISTS a
        """);
  }

  @Test
  void errors() {
    BOTH.sameHotAndCold(
        """
        EXPIRE nothing x
        EXPIRE nothing 9223372036854775807
        SET a 1
        EXPIRE a
        EXPIRE a ""
        EXPIRE a 1.5
        EXPIRE a x NOW
        EXPIRE a 1 "a\\r\\nb\\x00c"
        EXPIRE a 1 NX XX
        EXPIRE a 1 NX GT
        EXPIRE a 1 GT LT
        EXPIRE a 9223372036854775
        EXPIRE a -9223372036854776
        PEXPIRE a 9223372036854775807
        EXPIREAT a 9223372036854776
        TTL a b
        TTL a
        """);
  }

  @Test
  void relativeTimesCountFromNow() {
    RespClient client = BOTH.ndsClient();
    client.line("MSET a 1 b 1");
    long beforeMillis = System.currentTimeMillis();
    client.line("EXPIRE a 1000");
    client.line("PEXPIRE b 1000000");
    long afterMillis = System.currentTimeMillis();
    BOTH.evict();
    for (String key : new String[] {"a", "b"}) {
      assertThat(client.call("PEXPIRETIME", key).number() - 1_000_000)
          .isBetween(beforeMillis, afterMillis);
      assertThat(client.call("TTL", key).number()).isBetween(900L, 1000L);
      assertThat(client.call("PTTL", key).number()).isBetween(900_000L, 1_000_000L);
    }
  }

  @Test
  void keysOnDiskExpireUntouchedAfterARestart() {
    NdsServer server = fleet.nds();
    RespClient writer = fleet.client(server.port());
    NumberedKeys keys = new NumberedKeys("key:", 500, 1).store(writer);
    writer.line("SET stays 1 PXAT 99999999999999");
    keys.names().forEach(key -> writer.call("EXPIRE", key, 600));
    server.restart();
    server.advanceClock(Duration.ofSeconds(601));
    RespClient client = fleet.client(server.port());
    InfoFields.await(client, "expired_keys", unused -> client.call("DBSIZE").number() == 1);
    assertThat(InfoFields.of(client, "keyspace").get("db0")).startsWith("keys=1,expires=1,");
    assertThat(client.line("PEXPIRETIME stays").number()).isEqualTo(99_999_999_999_999L);
  }
}
