package nds.server.differential;

import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static nds.server.testing.Replicating.assertEqualData;
import static nds.server.testing.Replicating.awaitLevel;
import static nds.server.testing.Replicating.field;
import static nds.server.testing.Replicating.follow;
import static org.assertj.core.api.Assertions.assertThat;

import nds.server.testing.Fleet;
import nds.server.testing.Peer;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Random array commands replicate between NDS and Redis 8.8, in both directions. */
class ArrayEffectsTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);
  @RegisterExtension final Fleet fleet = new Fleet();

  @Test
  void replicasEndUpWithTheSame() {
    RespClient master = fleet.client(BOTH.nds().port());
    RespClient nds = fleet.replicaOf(BOTH.nds().port());
    RespClient redis = fleet.client(fleet.redis(Peer.REDIS_8_8).port());
    follow(redis, BOTH.nds().port());
    BOTH.redisClient().line("CONFIG SET " + NO_SYNC_DELAY);
    RespClient ndsOfRedis = fleet.replicaOf(BOTH.redis().port());
    awaitLevel(master, redis);

    Dice dice = new Dice(100);
    CommandGenerator generator = new ArrayGenerator();
    for (int round = 0; round < 3 * Integer.getInteger("nds.seeds", 1); round++) {
      for (int step = 0; step < 250; step++) {
        generator.step(BOTH, dice);
      }
      assertEqualData(master, nds);
      assertEqualData(master, redis);
      assertEqualData(fleet.client(BOTH.redis().port()), ndsOfRedis);
      assertThat(field(nds, "dbversion")).isEqualTo(field(master, "dbversion"));
      BOTH.evict();
      nds.line("NDS EVICT");
    }
  }
}
