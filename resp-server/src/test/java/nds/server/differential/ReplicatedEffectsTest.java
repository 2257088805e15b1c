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
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_7_0);
  @RegisterExtension final Fleet fleet = new Fleet();

  @Test
  void everyFamilyReplicates() {
    RespClient master = fleet.client(BOTH.nds().port());
    RespClient nds = fleet.replicaOf(BOTH.nds().port());
    RespClient redis = fleet.client(fleet.redis().port());
    follow(redis, BOTH.nds().port());
    BOTH.redisClient().line("CONFIG SET " + NO_SYNC_DELAY);
    RespClient ndsOfRedis = fleet.replicaOf(BOTH.redis().port());
    awaitLevel(master, redis);
    List<CommandGenerator> generators =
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
            new BitmapGenerator());

    for (int seed = 0; seed < Integer.getInteger("nds.seeds", 1); seed++) {
      Dice dice = new Dice(100 + seed);
      for (int round = 0; round <= generators.size(); round++) {
        for (int step = 0; step < 250; step++) {
          generators.get(round < generators.size() ? round : dice.below(round)).step(BOTH, dice);
          if (dice.oneIn(100)) {
            BOTH.evict();
            nds.line("NDS EVICT");
          }
        }
        assertEqualData(master, nds);
        assertEqualData(master, redis);
        assertEqualData(fleet.client(BOTH.redis().port()), ndsOfRedis);
        assertThat(field(nds, "dbversion")).isEqualTo(field(master, "dbversion"));
      }
    }
    assertThat(number(redis, "unexpected_error_replies")).isZero();
    assertThat(number(master, "sync_full")).isEqualTo(2);
  }
}
