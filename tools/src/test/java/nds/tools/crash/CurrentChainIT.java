package nds.tools.crash;

import static nds.server.testing.InfoFields.number;
import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static nds.server.testing.Replicating.awaitLevel;
import static nds.server.testing.Replicating.follow;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import nds.server.testing.Fleet;
import nds.server.testing.Peer;
import nds.server.testing.RedisProcess;
import nds.server.testing.Relay;
import nds.server.testing.RespClient;
import nds.tools.NdsProcess;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * NDS between two servers of Redis 8.8 or of Valkey 9.1, under random writes that include their
 * newer commands, with kills and cut links. At the end NDS is promoted, and takes the writes
 * itself.
 */
@Timeout(value = 10, unit = TimeUnit.MINUTES)
class CurrentChainIT {
  private static final long SEED = Long.getLong("nds.seed", 1);
  private static final int ROUNDS =
      Integer.getInteger("nds.rounds", Boolean.getBoolean("nds.long") ? 30 : 3);

  @RegisterExtension final Fleet fleet = new Fleet();
  @TempDir Path dir;

  private final Random random = new Random(SEED);
  private final Writes writes = Writes.ofRedis7(SEED);
  private NewerWrites newerWrites;
  private Relay toFirst;
  private Relay toMiddle;
  private NdsProcess middle;

  @ParameterizedTest
  @EnumSource(names = {"REDIS_8_8", "VALKEY_9_1"})
  void allThreeHoldEqualData(Peer peer) throws IOException {
    newerWrites = NewerWrites.of(peer, SEED);
    RedisProcess head = fleet.redis(peer, NO_SYNC_DELAY, "repl-backlog-size 256mb");
    RespClient first = fleet.client(head.port());
    write(first, 600);
    toFirst = fleet.relay(head.port());
    toMiddle = fleet.relay(0);
    startMiddle();
    RespClient last = startLast(peer, first);

    for (int round = 0; round < ROUNDS; round++) {
      write(first, 200 + random.nextInt(400));
      switch (round % 3) {
        case 0 -> {
          if (random.nextBoolean()) {
            fleet.client(middle.port()).line("NDS EVICT");
          }
          write(first, random.nextInt(100));
          middle.kill9();
          write(first, 100);
          startMiddle();
        }
        case 1 -> (random.nextBoolean() ? toFirst : toMiddle).cut();
        default -> {
          assertEqualData(first, last);
          last.send("SHUTDOWN", "NOSAVE");
          last.flush();
          last = startLast(peer, first);
        }
      }
      write(first, 200);
    }

    assertEqualData(first, last);
    RespClient promoted = fleet.client(middle.port());
    assertEqualData(first, promoted);
    assertThat(number(first, "sync_full"))
        .as("a killed replica continues from its last flush")
        .isEqualTo(1);

    promoted.line("REPLICAOF NO ONE");
    write(promoted, 300 * ROUNDS);
    assertEqualData(promoted, last);
  }

  private void startMiddle() throws IOException {
    middle =
        fleet.own(NdsProcess.start(dir, "maxmemory 32mb", "replicaof 127.0.0.1 " + toFirst.port()));
    toMiddle.pointAt(middle.port());
  }

  /** Starts an empty server, which gets all that NDS has in an RDB. */
  private RespClient startLast(Peer peer, RespClient first) {
    awaitLevel(first, fleet.client(middle.port()));
    RespClient last = fleet.client(fleet.redis(peer).port());
    follow(last, toMiddle.port());
    return last;
  }

  private void write(RespClient master, int count) {
    for (int i = 0; i < count; i++) {
      Writes.apply(random.nextInt(4) == 0 ? writes.next() : newerWrites.next(), master);
    }
  }

  private static void assertEqualData(RespClient master, RespClient replica) {
    NewerWrites.deleteBriefFields(master);
    awaitLevel(master, replica);
    Contents.assertEqual(Contents.withIdempotence(replica), Contents.withIdempotence(master));
    assertThat(number(replica, "unexpected_error_replies")).isZero();
  }
}
