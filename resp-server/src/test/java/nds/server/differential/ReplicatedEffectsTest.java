package nds.server.differential;

import static nds.server.testing.InfoFields.number;
import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static nds.server.testing.Replicating.assertEqualData;
import static nds.server.testing.Replicating.awaitLevel;
import static nds.server.testing.Replicating.field;
import static nds.server.testing.Replicating.follow;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import nds.server.testing.Fleet;
import nds.server.testing.Peer;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Whatever random commands do on NDS, its replicas end up with the same, be they NDS or Redis. */
class ReplicatedEffectsTest {
  @RegisterExtension static final SideBySide REDIS_7 = new SideBySide(Peer.REDIS_7_0);
  @RegisterExtension static final SideBySide REDIS_8 = new SideBySide(Peer.REDIS_8_8);
  @RegisterExtension final Fleet fleet = new Fleet();

  @Test
  void theCommandsOfRedis7Replicate() {
    replicate(
        REDIS_7,
        List.of(
            new KeyGenerator(),
            new StringGenerator(),
            new HyperLogLogGenerator(),
            new HashGenerator(),
            new SetGenerator(),
            new ListGenerator(),
            new SortGenerator(),
            new SortedSetGenerator(),
            new GeoGenerator(),
            new TransactionGenerator(),
            new BitmapGenerator()));
  }

  @Test
  void everyFamilyReplicates() {
    replicate(REDIS_8, DifferentialTest.generators());
  }

  private void replicate(SideBySide both, List<CommandGenerator> generators) {
    RespClient master = fleet.client(both.nds().port());
    RespClient nds = fleet.replicaOf(both.nds().port());
    RespClient redis = fleet.client(fleet.redis(both.peer()).port());
    follow(redis, both.nds().port());
    both.redisClient().line("CONFIG SET " + NO_SYNC_DELAY);
    RespClient ndsOfRedis = fleet.replicaOf(both.redis().port());
    awaitLevel(master, redis);

    for (int seed = 0; seed < Integer.getInteger("nds.seeds", 1); seed++) {
      Dice dice = new Dice(100 + seed);
      for (int round = 0; round <= generators.size(); round++) {
        for (int step = 0; step < 250; step++) {
          generators.get(round < generators.size() ? round : dice.below(round)).step(both, dice);
          if (dice.oneIn(100)) {
            both.evict();
            nds.line("NDS EVICT");
          }
          if (step % 50 == 0) {
            // The master and its replica take turns at running every command in slices.
            both.limitWork(step == 50 ? 0 : 512);
            nds.line("CONFIG SET nds-long-command-pages " + (step == 100 ? 0 : 512));
          }
        }
        assertEqualData(master, nds);
        assertEqualData(master, redis);
        assertEqualData(fleet.client(both.redis().port()), ndsOfRedis);
        assertThat(field(nds, "dbversion")).isEqualTo(field(master, "dbversion"));
      }
    }
    assertThat(number(redis, "unexpected_error_replies")).isZero();
    assertThat(number(master, "sync_full")).isEqualTo(2);
  }
}
