package nds.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.NumberedKeys;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;

/** The settings of memory and of flushes, on a server that holds data. */
class LiveSettingsTest {
  private static final long MB = 1 << 20;

  @Test
  void everyPolicyKeepsAllKeys() throws IOException {
    try (NdsServer server = NdsServer.start();
        RespClient client = server.connect()) {
      List<NumberedKeys> stored = new ArrayList<>();
      stored.add(new NumberedKeys("filler:", 3000, 10_000).store(client));
      for (String policy :
          ("allkeys-lru allkeys-lfu allkeys-random volatile-lru volatile-lfu volatile-random"
                  + " volatile-ttl noeviction")
              .split(" ")) {
        assertThat(client.call("CONFIG", "SET", "maxmemory-policy", policy)).isEqualTo(Reply.OK);
        client.line("NDS CLEARSTATS");
        NumberedKeys keys = new NumberedKeys(policy, 500, 10_000).store(client);
        client.call("EXPIRE", keys.name(0), 10_000);
        assertThat(InfoFields.number(client, "nds_evictions")).as(policy).isPositive();
        stored.add(keys);
      }
      stored.forEach(keys -> keys.assertStored(client));
      assertThat(client.call("DBSIZE").number()).isEqualTo(7000);
    }
  }

  @Test
  void maxmemoryGoesDownAndUpUnderData() throws IOException {
    try (NdsServer server = NdsServer.start("maxmemory 128mb", "save \"\"");
        RespClient client = server.connect()) {
      NumberedKeys keys = new NumberedKeys("key:", 25_000, 2000).store(client);
      assertThat(InfoFields.number(client, "nds_keys_in_memory")).isEqualTo(keys.count());

      assertThat(client.line("CONFIG SET maxmemory 32mb")).isEqualTo(Reply.OK);
      InfoFields.await(client, "used_memory", bytes -> bytes <= 32 * MB);
      keys.assertStored(client);
      assertThat(InfoFields.number(client, "used_memory")).isLessThanOrEqualTo(32 * MB);

      assertThat(client.line("CONFIG SET maxmemory 128mb")).isEqualTo(Reply.OK);
      keys.assertStored(client);
      assertThat(InfoFields.number(client, "nds_keys_in_memory")).isEqualTo(keys.count());

      assertThat(client.line("CONFIG SET maxmemory 1").text()).isEqualTo("OK");
      assertThat(client.line("CONFIG GET maxmemory").texts())
          .containsExactly("maxmemory", "33554432");
      assertThat(InfoFields.number(client, "nds_memory_limit")).isEqualTo(32 * MB);
    }
  }

  @Test
  void aFlushStartsOnceBothPartsOfASavePointAreReached() throws IOException {
    try (NdsServer server = NdsServer.start("save 3600 1", "save 1 5");
        RespClient client = server.connect()) {
      client.line("MSET a 1 b 2 c 3 d 4");
      assertStaysUnflushedFor(server, client, 1300);
      client.line("SET e 5");
      awaitFlushes(client, 1);

      client.line("SET f 6");
      assertStaysUnflushedFor(server, client, 300);
      client.call("CONFIG", "SET", "save", "3600 1 1 1");
      server.advanceClock(Duration.ofSeconds(1));
      awaitFlushes(client, 2);
    }
  }

  private static void assertStaysUnflushedFor(NdsServer server, RespClient client, long millis) {
    server.advanceClock(Duration.ofMillis(millis + 1));
    assertThat(InfoFields.number(client, "nds_oldest_unflushed_ms")).isGreaterThan(millis);
  }

  private static void awaitFlushes(RespClient client, long count) {
    InfoFields.await(client, "nds_flush_success", flushes -> flushes == count);
    assertThat(InfoFields.number(client, "nds_dirty_keys")).isZero();
  }
}
