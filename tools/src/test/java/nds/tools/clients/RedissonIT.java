package nds.tools.clients;

import static java.util.concurrent.TimeUnit.HOURS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import nds.server.testing.Eventually;
import nds.tools.process.Loopback;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.redisson.Redisson;
import org.redisson.api.RBlockingQueue;
import org.redisson.api.RDelayedQueue;
import org.redisson.api.RFuture;
import org.redisson.api.RLock;
import org.redisson.api.RMapCache;
import org.redisson.api.RedissonClient;
import org.redisson.config.Config;
import org.redisson.config.ConstantDelay;

@SuppressWarnings("LockNotBeforeTry") // The locks end with the server.
class RedissonIT {
  private static final long OTHER_THREAD_ID = -7;

  private static DisruptedServer server;
  private static RedissonClient redisson;

  @BeforeAll
  static void start() throws IOException {
    server = new DisruptedServer();
    redisson = clientWithLease(Duration.ofHours(1));
  }

  @AfterAll
  static void stop() throws IOException {
    try (DisruptedServer stopped = server) {
      redisson.shutdown();
    }
  }

  @Test
  void aLockIsHeldAcrossACrashAndThenPassesToAWaiter() throws Exception {
    RLock lock = redisson.getLock("lock");
    lock.lock();
    lock.unlock();
    lock.lock();
    lock.lock();
    server.evict();
    server.crash();
    RFuture<Void> waiter = lock.lockAsync(OTHER_THREAD_ID);
    awaitSubscriber("redisson_lock__channel:{lock}");

    assertThat(lock.getHoldCount()).isEqualTo(2);
    lock.unlock();
    assertThat(waiter.isDone()).isFalse();
    lock.unlock();
    waiter.get(1, MINUTES);
    assertThat(lock.isHeldByThread(OTHER_THREAD_ID)).isTrue();
    assertThat(lock.tryLock()).isFalse();
    assertNoScriptWasForgotten();
  }

  @Test
  void theWatchdogRenewsALockThatIsOnlyOnDisk() {
    RedissonClient holder = clientWithLease(Duration.ofSeconds(6));
    try {
      RLock lock = holder.getLock("renewed");
      lock.lock();
      long firstEndMillis = server.call("PEXPIRETIME", "renewed").number();
      server.evict();
      // Asking for the key would bring it back into memory before the watchdog does.
      Eventually.holds(
          "the watchdog has come", () -> server.call("NDS", "MEMKEYS").texts().contains("renewed"));
      Eventually.holds(
          "it is renewed", () -> server.call("PEXPIRETIME", "renewed").number() > firstEndMillis);
      assertThat(redisson.getLock("renewed").tryLock()).isFalse();
      lock.unlock();
      assertThat(redisson.getLock("renewed").isLocked()).isFalse();
    } finally {
      holder.shutdown();
    }
  }

  @Test
  void aMapsEntriesExpireOneByOneAcrossARestart() throws IOException {
    RMapCache<String, List<Integer>> map = redisson.getMapCache("map");
    map.put("lasting", List.of(1));
    map.put("long", List.of(2, 255), 1, HOURS, 1, HOURS);
    assertThat(map.get("long")).containsExactly(2, 255);
    long dueMillis = System.currentTimeMillis() + 1000;
    map.put("short", List.of(3), 1000, MILLISECONDS);
    server.evict();
    server.restart();

    Eventually.holds("the entry has expired", () -> map.get("short") == null);
    assertThat(System.currentTimeMillis()).isGreaterThanOrEqualTo(dueMillis);
    assertNoScriptWasForgotten();
    assertThat(map.readAllMap()).isEqualTo(Map.of("lasting", List.of(1), "long", List.of(2, 255)));
    assertThat(map.remainTimeToLive("long")).isBetween(MINUTES.toMillis(50), HOURS.toMillis(1));
  }

  @Test
  @SuppressWarnings("deprecation") // Its successor is only in the paid edition.
  void aDelayedQueueDeliversEachItemOnceAndNoneEarlyAcrossACrash() throws Exception {
    RBlockingQueue<Long> ready = redisson.getBlockingQueue("queue");
    RDelayedQueue<Long> delayed = redisson.getDelayedQueue(ready);
    List<Long> delaysMillis = List.of(800L, 1200L, 1600L, 2000L);
    long startMillis = System.currentTimeMillis();
    delayed.offer(-1L, 1, HOURS);
    delaysMillis.forEach(delay -> delayed.offer(delay, delay, MILLISECONDS));
    server.evict();
    server.crash();

    for (long delay : delaysMillis) {
      assertThat(ready.poll(1, MINUTES)).isEqualTo(delay);
      assertThat(System.currentTimeMillis()).isGreaterThanOrEqualTo(startMillis + delay);
    }
    assertThat(ready.readAll()).isEmpty();
    assertThat(delayed.readAll()).containsExactly(-1L);
    delayed.destroy();
  }

  private static RedissonClient clientWithLease(Duration lease) {
    Config config = new Config().setUseScriptCache(true).setLockWatchdogTimeout(lease.toMillis());
    ConstantDelay delay = new ConstantDelay(Duration.ofMillis(100));
    config.setNettyThreads(2).setThreads(2);
    // A map's sweeper would bring a new script at any moment.
    config.setMinCleanUpDelay(1800);
    config
        .useSingleServer()
        .setAddress("redis://" + Loopback.HOST + ":" + server.port())
        .setConnectionMinimumIdleSize(1)
        .setTimeout(30_000)
        .setRetryAttempts(600)
        .setRetryDelay(delay)
        .setReconnectionDelay(delay);
    return Redisson.create(config);
  }

  private static void awaitSubscriber(String channel) {
    Eventually.holds(
        channel + " has a subscriber",
        () -> server.call("PUBSUB", "CHANNELS").texts().contains(channel));
  }

  /** Redisson loads an unknown script without a word, so each must have run before the restart. */
  private static void assertNoScriptWasForgotten() {
    assertThat(server.info("commandstats").keySet())
        .anyMatch(name -> name.startsWith("cmdstat_evalsha"));
    assertThat(server.info("errorstats")).doesNotContainKey("errorstat_NOSCRIPT");
  }
}
