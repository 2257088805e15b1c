package nds.tools.crash;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import nds.server.testing.InfoFields;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.tools.NdsProcess;
import nds.tools.process.Poll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Moves money by script between accounts that do not fit in memory, and kills the real process. */
class ScriptCrashIT {
  private static final long SEED = Long.getLong("nds.seed", 1);
  private static final int ROUNDS = Integer.getInteger("nds.rounds", 3);
  private static final int ACCOUNTS = 600;
  private static final int BALANCE = 1000;
  private static final int BATCH_TRANSFERS = 8;

  /** The padding, a key beside each account, keeps flushes and evictions going. */
  private static final String TRANSFER =
      """
      redis.call('decrby', KEYS[1], ARGV[2])
      redis.call('set', 'padding:' .. KEYS[1], string.rep(redis.sha1hex(ARGV[2]), 2500))
      redis.call('incrby', 'account:' .. ARGV[1], ARGV[2])
      return redis.call('incr', 'transfers')
      """;

  private static final String AUDIT =
      """
      #!lua name=bank
      redis.register_function('total', function(keys, args)
        local total = 0
        for i = 0, args[1] - 1 do total = total + redis.call('get', 'account:' .. i) end
        return total
      end)
      """;

  @TempDir Path dir;
  private final Random random = new Random(SEED);
  private String transfer;
  private volatile long acknowledged;
  private long durable;
  private long evictions;

  @Test
  void theTotalHolds() throws IOException {
    for (int round = 0; round <= ROUNDS; round++) {
      try (NdsProcess server = NdsProcess.start(dir, "maxmemory 32mb", "save \"\"");
          RespClient admin = server.connect()) {
        if (round == 0) {
          openAccounts(admin);
        }
        assertThat(admin.call("FCALL", "total", 0, ACCOUNTS))
            .as("seed %d, round %d", SEED, round)
            .isEqualTo(Reply.integer(ACCOUNTS * BALANCE));
        acknowledged = admin.line("INCRBY transfers 0").number();
        assertThat(acknowledged).isGreaterThanOrEqualTo(durable);
        if (round < ROUNDS) {
          transferUntilKilled(server, admin);
        }
        assertThat(server.complaints()).isEmpty();
      }
    }
    assertThat(evictions).isPositive();
  }

  private void openAccounts(RespClient admin) {
    for (int account = 0; account < ACCOUNTS; account++) {
      admin.call("SET", "account:" + account, BALANCE);
    }
    transfer = admin.call("SCRIPT", "LOAD", TRANSFER).text();
    admin.call("FUNCTION", "LOAD", AUDIT);
    assertThat(admin.line("NDS FLUSH")).isEqualTo(Reply.OK);
  }

  private void transferUntilKilled(NdsProcess server, RespClient admin) throws IOException {
    long evictAt = acknowledged + 50 + random.nextInt(100);
    long killAt = evictAt + 400 + random.nextInt(200);
    Random picks = new Random(random.nextLong());
    try (RespClient teller = server.connect()) {
      CompletableFuture<Void> transferring =
          CompletableFuture.runAsync(
              () -> keepTransferring(teller, picks), task -> new Thread(task).start());
      awaitTransfers(evictAt, transferring);
      durable = acknowledged;
      assertThat(admin.line("NDS EVICT")).isEqualTo(Reply.OK);
      awaitTransfers(killAt, transferring);
      evictions += InfoFields.number(admin, "nds_evictions");
      server.kill9();
      transferring.join();
    }
    assertThat(acknowledged).isGreaterThanOrEqualTo(killAt);
  }

  private void awaitTransfers(long count, CompletableFuture<Void> transferring) throws IOException {
    assertThat(
            Poll.until(Duration.ofMinutes(2), () -> acknowledged >= count || transferring.isDone()))
        .isTrue();
  }

  private void keepTransferring(RespClient teller, Random picks) {
    try {
      while (true) {
        for (int i = 0; i < BATCH_TRANSFERS; i++) {
          String payer = "account:" + picks.nextInt(ACCOUNTS);
          teller.send(
              "EVALSHA", transfer, 1, payer, picks.nextInt(ACCOUNTS), 1 + picks.nextInt(100));
        }
        for (int i = 0; i < BATCH_TRANSFERS; i++) {
          long next = acknowledged + 1;
          assertThat(teller.read()).isEqualTo(Reply.integer(next));
          acknowledged = next;
        }
      }
    } catch (UncheckedIOException killed) {
      // That is how every round ends.
    }
  }
}
