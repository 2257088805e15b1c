package nds.tools.replication;

import static nds.server.testing.InfoFields.number;
import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static nds.server.testing.Replicating.awaitLevel;
import static nds.server.testing.Replicating.field;
import static nds.server.testing.Replicating.follow;
import static nds.server.testing.Reply.OK;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import nds.server.testing.Fleet;
import nds.server.testing.NumberedKeys;
import nds.server.testing.RedisProcess;
import nds.server.testing.RespClient;
import nds.tools.NdsProcess;
import nds.tools.process.Poll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** The cut-over of docs/replication.md, under writes, with ten times more data than memory. */
class MovingInIT {
  private static final int MAXMEMORY_MB = 32;
  private static final NumberedKeys KEYS = new NumberedKeys("key", 170_000, 2000);

  @RegisterExtension final Fleet fleet = new Fleet();
  @TempDir Path dir;

  @Test
  void ndsFollowsALiveRedisAndTakesOver() throws IOException {
    RedisProcess redis = fleet.redis(NO_SYNC_DELAY, "rdbcompression no");
    RespClient old = fleet.client(redis.port());
    KEYS.store(old);
    NdsProcess nds = fleet.own(NdsProcess.start(dir, "maxmemory " + MAXMEMORY_MB + "mb"));
    RespClient successor = fleet.client(nds.port());
    follow(successor, redis.port());
    long writes = 0;
    while (!field(successor, "master_link_status").equals("up") || writes < 1000) {
      old.call("RPUSH", "log", ++writes);
      Poll.pause(Duration.ofMillis(1));
    }
    assertThat(old.line("WAIT 1 0").number()).isEqualTo(1);
    assertThat(old.line("CLIENT PAUSE 60000 WRITE")).isEqualTo(OK);
    awaitLevel(old, successor);
    assertThat(successor.line("REPLICAOF NO ONE")).isEqualTo(OK);
    assertThat(successor.line("RPUSH log mine").number()).isEqualTo(writes + 1);
    assertThat(number(old, "sync_full")).isEqualTo(1);

    NdsProcess standby =
        fleet.own(
            NdsProcess.start(
                dir.resolve("standby"),
                "maxmemory " + MAXMEMORY_MB + "mb",
                "replicaof 127.0.0.1 " + nds.port()));
    RespClient copy = fleet.client(standby.port());
    awaitLevel(successor, copy);
    KEYS.assertStored(copy);
    assertThat(List.of(nds.peakRssBytes(), standby.peakRssBytes()))
        .allSatisfy(bytes -> assertThat(bytes >> 20).isLessThan(MAXMEMORY_MB + 192));
  }
}
