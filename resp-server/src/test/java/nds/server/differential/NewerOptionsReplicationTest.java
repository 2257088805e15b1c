package nds.server.differential;

import static nds.server.testing.Replicating.assertEqualData;
import static org.assertj.core.api.Assertions.assertThat;

import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.Peer;
import nds.server.testing.Replicating;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The newer commands replicate from NDS to NDS and to Redis 8.8, and from Redis 8.8 to NDS. */
class NewerOptionsReplicationTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);
  @RegisterExtension final Fleet fleet = new Fleet();

  @Test
  void replicasHoldTheSameData() {
    RespClient master = fleet.client(BOTH.nds().port());
    RespClient nds = fleet.replicaOf(BOTH.nds().port());
    RespClient redis = fleet.client(fleet.redis(Peer.REDIS_8_8).port());
    Replicating.follow(redis, BOTH.nds().port());
    BOTH.redisClient().line("CONFIG SET " + Replicating.NO_SYNC_DELAY);
    RespClient ndsOfRedis = fleet.replicaOf(BOTH.redis().port());
    Replicating.awaitLevel(master, redis);

    Dice dice = new Dice(1);
    for (int step = 1; step <= 600; step++) {
      new NewerOptionsGenerator().step(BOTH, dice);
      if (step % 100 == 0) {
        assertEqualData(master, nds);
        assertEqualData(master, redis);
        assertEqualData(fleet.client(BOTH.redis().port()), ndsOfRedis);
        BOTH.evict();
      }
    }
    assertThat(InfoFields.number(redis, "unexpected_error_replies")).isZero();
  }
}
