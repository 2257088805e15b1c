package nds.tools.crash;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static nds.server.testing.Replicating.awaitField;
import static nds.server.testing.Replicating.awaitLevel;
import static nds.server.testing.Replicating.follow;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import nds.server.testing.Fleet;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.RedisProcess;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What current servers write to their files under random writes, NDS loads whole. */
class PeerFilesTest {
  private static final long SEED = Long.getLong("nds.seed", 1);

  @RegisterExtension final Fleet fleet = new Fleet();

  @ParameterizedTest
  @EnumSource(names = {"REDIS_8_8", "VALKEY_9_1"})
  void theNewerCommandsAreReplayedFromAnAof(Peer peer) {
    RedisProcess source =
        fleet.redis(
            peer,
            "appendonly yes",
            "appendfsync no",
            "aof-use-rdb-preamble no",
            "enable-debug-command local");
    RespClient client = fleet.client(source.port());
    write(client, peer);
    String preload = "preload-file " + source.directory().resolve("appendonlydir");
    assertEqual(fleet.client(fleet.nds(preload).port()), client);

    // A rewritten AOF builds the same values with other commands.
    client.line("BGREWRITEAOF");
    awaitField(client, "aof_rewrite_in_progress", "0");
    // It loses pending entries that were deleted, so the source reads it back too.
    assertThat(client.line("DEBUG LOADAOF")).isEqualTo(Reply.OK);
    assertEqual(fleet.client(fleet.nds(preload).port()), client);
  }

  /** Only Redis 8.6 writes version 13, and installing it takes a while. */
  @Test
  @EnabledIfSystemProperty(named = "nds.long", matches = "true")
  void rdb13GoesInAndOutAsFileSyncAndPayload() throws IOException {
    RedisProcess source = fleet.redis(Peer.REDIS_8_6, NO_SYNC_DELAY);
    RespClient redis = fleet.client(source.port());
    write(redis, Peer.REDIS_8_6);
    redis.line("SELECT 0");
    redis.line("XADD log 9999999999999-* first entry");
    redis.line("XCFGSET log IDMP-DURATION 5000 IDMP-MAXSIZE 7");
    Reply id = redis.line("XADD log IDMP producer once * f v");
    redis.line("SAVE");
    Path file = source.directory().resolve("dump.rdb");
    assertThat(Files.readString(file, ISO_8859_1)).startsWith("REDIS0013");

    NdsServer loaded = fleet.nds("preload-file " + file);
    RespClient synced = fleet.replicaOf(source.port());
    awaitLevel(redis, synced);
    synced.line("REPLICAOF NO ONE");
    RespClient restored = fleet.client(fleet.nds().port());
    copyByPayload(redis, restored);

    RespClient backBySync = fleet.client(fleet.redis(Peer.REDIS_8_6).port());
    follow(backBySync, loaded.port());
    awaitLevel(fleet.client(loaded.port()), backBySync);
    backBySync.line("REPLICAOF NO ONE");
    RespClient backByPayload = fleet.client(fleet.redis(Peer.REDIS_8_6).port());
    copyByPayload(restored, backByPayload);

    for (RespClient copy :
        List.of(fleet.client(loaded.port()), synced, restored, backBySync, backByPayload)) {
      assertEqual(copy, redis);
      copy.line("SELECT 0");
      assertThat(copy.line("XADD log IDMP producer once * f v")).isEqualTo(id);
    }
  }

  private static void write(RespClient server, Peer peer) {
    Writes older = Writes.ofRedis7(SEED);
    NewerWrites newer = NewerWrites.of(peer, SEED);
    for (int i = 0; i < 1000; i++) {
      Writes.apply(i % 5 == 0 ? older.next() : newer.next(), server);
    }
    NewerWrites.deleteBriefFields(server);
  }

  private static void copyByPayload(RespClient from, RespClient to) {
    to.call("FUNCTION", "RESTORE", from.line("FUNCTION DUMP").bytes());
    for (int database = 0; database < Writes.DATABASES; database++) {
      from.call("SELECT", database);
      to.call("SELECT", database);
      for (String key : from.line("KEYS *").texts()) {
        long expiry = Math.max(0, from.call("PEXPIRETIME", key).number());
        assertThat(to.call("RESTORE", key, expiry, from.call("DUMP", key).bytes(), "ABSTTL"))
            .as(key)
            .isEqualTo(Reply.OK);
      }
    }
  }

  private static void assertEqual(RespClient actual, RespClient expected) {
    Contents.assertEqual(Contents.withIdempotence(actual), Contents.withIdempotence(expected));
  }
}
