package nds.tools.crash;

import static nds.server.testing.InfoFields.number;
import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static nds.server.testing.Replicating.awaitLevel;
import static nds.server.testing.Replicating.field;
import static nds.server.testing.Replicating.follow;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import nds.server.testing.Fleet;
import nds.server.testing.RedisProcess;
import nds.server.testing.Relay;
import nds.server.testing.RespClient;
import nds.tools.NdsProcess;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Redis, NDS, NDS and Redis in a chain under random writes, with kills and cut links. */
class ChainIT {
  private static final long SEED = Long.getLong("nds.seed", 1);
  private static final int ROUNDS = Integer.getInteger("nds.rounds", 6);

  @RegisterExtension final Fleet fleet = new Fleet();
  @TempDir Path dir;

  private final Random random = new Random(SEED);
  private final Writes writes = Writes.ofRedis7(SEED);
  private final Relay[] links = new Relay[3];
  private final NdsProcess[] middle = new NdsProcess[2];
  private RespClient first;

  @Test
  void allFourEndWithEqualData() throws IOException {
    RedisProcess head = fleet.redis(NO_SYNC_DELAY, "repl-backlog-size 256mb");
    first = fleet.client(head.port());
    write(300);
    Arrays.setAll(links, index -> fleet.relay(index == 0 ? head.port() : 0));
    start(0);
    start(1);
    RespClient last = fleet.client(fleet.redis().port());
    follow(last, links[2].port());
    awaitLevel(first, last);

    for (int round = 0; round < ROUNDS; round++) {
      write(200 + random.nextInt(400));
      if (round % 3 == 2) {
        links[random.nextInt(links.length)].cut();
      } else {
        int victim = round % 3;
        if (random.nextBoolean()) {
          fleet.client(middle[victim].port()).line("NDS EVICT");
        }
        write(random.nextInt(100));
        middle[victim].kill9();
        write(100);
        start(victim);
      }
      write(200);
      if (random.nextBoolean()) {
        awaitLevel(first, last);
      }
    }

    RespClient second = fleet.client(middle[0].port());
    RespClient third = fleet.client(middle[1].port());
    awaitLevel(first, last);
    Map<String, String> expected = Contents.of(first, Writes.DATABASES);
    for (RespClient replica : List.of(second, third, last)) {
      Contents.assertEqual(Contents.of(replica, Writes.DATABASES), expected);
      assertThat(number(replica, "unexpected_error_replies")).isZero();
    }
    assertThat(field(third, "dbversion")).isEqualTo(field(second, "dbversion"));
    assertThat(number(first, "sync_full"))
        .as("a killed replica continues from its last flush")
        .isEqualTo(1);
  }

  private void start(int index) throws IOException {
    Path home = Files.createDirectories(dir.resolve("nds" + index));
    middle[index] =
        fleet.own(
            NdsProcess.start(home, "maxmemory 32mb", "replicaof 127.0.0.1 " + links[index].port()));
    links[index + 1].pointAt(middle[index].port());
  }

  private void write(int count) {
    for (int i = 0; i < count; i++) {
      Writes.apply(writes.next(), first);
    }
  }
}
