package nds.tools.clients;

import static java.util.concurrent.CompletableFuture.runAsync;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import nds.server.testing.Eventually;
import nds.tools.process.Loopback;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;
import redis.clients.jedis.AbstractTransaction;
import redis.clients.jedis.ConnectionFactory;
import redis.clients.jedis.ConnectionPoolConfig;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.JedisPubSub;
import redis.clients.jedis.Pipeline;
import redis.clients.jedis.RedisClient;
import redis.clients.jedis.Response;
import redis.clients.jedis.StreamEntryID;
import redis.clients.jedis.bloom.BFInsertParams;
import redis.clients.jedis.bloom.BFReserveParams;
import redis.clients.jedis.bloom.CFReserveParams;
import redis.clients.jedis.exceptions.JedisAccessControlException;
import redis.clients.jedis.params.XAutoClaimParams;
import redis.clients.jedis.params.XReadGroupParams;
import redis.clients.jedis.resps.StreamEntry;

/** One pool serves every test, as a user who may touch only keys and channels named app:*. */
class JedisIT {
  private static final Executor OWN_THREAD = task -> new Thread(task).start();

  private static DisruptedServer server;
  private static RedisClient jedis;

  @BeforeAll
  static void start() throws IOException {
    // It logs a stack trace for each connection that a restart has closed.
    ((Logger) LoggerFactory.getLogger(ConnectionFactory.class)).setLevel(Level.OFF);
    server = new DisruptedServer("user app on >word ~app:* &app:* +@all -@dangerous");
    jedis = poolWith("word");
  }

  @AfterAll
  static void stop() throws IOException {
    try (DisruptedServer stopped = server) {
      jedis.close();
    }
  }

  @Test
  void filtersAnswerAfterARestartAndAreCopiedInPieces() throws IOException {
    jedis.bfReserve("app:seen", 0.001, 2, BFReserveParams.reserveParams().expansion(4));
    assertThat(jedis.bfAdd("app:seen", "a")).isTrue();
    assertThat(jedis.bfMAdd("app:seen", "a", "b")).containsExactly(false, true);
    assertThat(jedis.bfInsert("app:seen", BFInsertParams.insertParams().noCreate(), "c"))
        .containsExactly(true);
    jedis.cfReserve("app:open", 1000, CFReserveParams.reserveParams().bucketSize(4));
    assertThat(jedis.cfAdd("app:open", "a")).isTrue();
    assertThat(jedis.cfAddNx("app:open", "a")).isFalse();
    assertThat(jedis.cfInsert("app:open", "a", "b")).containsExactly(true, true);
    assertThat(jedis.cfInsertNx("app:open", "b", "c")).containsExactly(false, true);
    assertThat(jedis.cfDel("app:open", "b")).isTrue();
    server.evict();
    server.restart();

    for (var piece = jedis.bfScanDump("app:seen", 0);
        piece.getKey() != 0;
        piece = jedis.bfScanDump("app:seen", piece.getKey())) {
      jedis.bfLoadChunk("app:seen:copy", piece.getKey(), piece.getValue());
    }
    for (var piece = jedis.cfScanDump("app:open", 0);
        piece.getKey() != 0;
        piece = jedis.cfScanDump("app:open", piece.getKey())) {
      jedis.cfLoadChunk("app:open:copy", piece.getKey(), piece.getValue());
    }
    assertThat(jedis.bfExists("app:seen", "c")).isTrue();
    assertThat(jedis.bfMExists("app:seen:copy", "a", "c", "d")).containsExactly(true, true, false);
    assertThat(jedis.bfCard("app:seen:copy")).isEqualTo(3);
    assertThat(jedis.bfInfo("app:seen")).containsEntry("Capacity", 10L);
    assertThat(jedis.cfExists("app:open", "b")).isFalse();
    assertThat(jedis.cfMExists("app:open:copy", "b", "c")).containsExactly(false, true);
    assertThat(jedis.cfCount("app:open:copy", "a")).isEqualTo(2);
    assertThat(jedis.cfInfo("app:open")).containsEntry("Bucket size", 4L);
  }

  @Test
  void aPipelineStoresMoreThanFitsAndReadsItBackAfterARestart() throws IOException {
    int keys = 1250;
    try (Pipeline pipeline = jedis.pipelined()) {
      IntStream.range(0, keys).forEach(n -> pipeline.hset("app:page:" + n, "body", pageOf(n)));
    }
    server.evict();
    server.restart();

    List<Response<String>> pages;
    try (Pipeline pipeline = jedis.pipelined()) {
      pages =
          IntStream.range(0, keys).mapToObj(n -> pipeline.hget("app:page:" + n, "body")).toList();
    }
    for (int n = 0; n < keys; n++) {
      assertThat(pages.get(n).get()).isEqualTo(pageOf(n));
    }
  }

  @Test
  void watchSeesOtherWritersButNotEviction() {
    jedis.set("app:count", "0");
    assertThat(incrementWatched(server::evict)).isTrue();
    assertThat(
            incrementWatched(
                () -> {
                  jedis.incr("app:count");
                  server.evict();
                }))
        .isFalse();

    Runnable fifty =
        () -> {
          for (int done = 0; done < 50; ) {
            done += incrementWatched(() -> {}) ? 1 : 0;
          }
        };
    List<CompletableFuture<Void>> threads =
        Stream.generate(() -> runAsync(fifty, OWN_THREAD)).limit(4).toList();
    server.evict();
    threads.forEach(CompletableFuture::join);
    assertThat(jedis.get("app:count")).isEqualTo("202");
  }

  @Test
  void scriptsFunctionsAndTheUsersLimitsOutliveACrash() throws IOException {
    String sha = jedis.scriptLoad("return redis.call('incrby', ARGV[1], 5)");
    jedis.functionLoad(
        """
        #!lua name=app
        redis.register_function('take', function(keys) return redis.call('lpop', keys[1]) end)
        """);
    jedis.rpush("app:list", "a", "b", "c");
    assertThat(jedis.evalsha(sha, 0, "app:sum")).isEqualTo(5L);
    server.evict();
    assertThat(jedis.evalsha(sha, 0, "app:sum")).isEqualTo(10L);
    assertThat(jedis.fcall("take", List.of("app:list"), List.of())).isEqualTo("a");
    server.crash();

    assertThat(jedis.evalsha(sha, 0, "app:sum")).isEqualTo(15L);
    assertThat(jedis.fcall("take", List.of("app:list"), List.of())).isEqualTo("b");
    assertThat(jedis.functionList()).extracting("libraryName").containsExactly("app");
    assertThatThrownBy(() -> jedis.evalsha(sha, 0, "other"))
        .hasMessageContaining("No permissions to access a key");
    assertThatThrownBy(() -> jedis.get("other")).isInstanceOf(JedisAccessControlException.class);
    assertThatThrownBy(jedis::flushAll).isInstanceOf(JedisAccessControlException.class);
    try (RedisClient stranger = poolWith("wrong")) {
      assertThatThrownBy(stranger::ping).hasStackTraceContaining("WRONGPASS");
    }
  }

  @Test
  void aGroupHandlesEachEntryOnceThoughAConsumerIsLostInACrash() throws IOException {
    jedis.xgroupCreate("app:jobs", "workers", new StreamEntryID(), true);
    List<String> jobs = IntStream.range(0, 300).mapToObj(n -> "job-" + n).toList();
    jobs.forEach(job -> jedis.xadd("app:jobs", StreamEntryID.NEW_ENTRY, Map.of("job", job)));
    List<String> handled = new ArrayList<>(handle(read("lost", 100)));
    server.evict();
    assertThat(read("lost", 50)).hasSize(50);
    server.crash();

    assertThat(jedis.xpending("app:jobs", "workers").getConsumerMessageCount())
        .isEqualTo(Map.of("lost", 50L));
    XAutoClaimParams all = XAutoClaimParams.xAutoClaimParams().count(1000);
    handled.addAll(
        handle(
            jedis
                .xautoclaim("app:jobs", "workers", "heir", 0, new StreamEntryID(), all)
                .getValue()));
    handled.addAll(handle(read("heir", 1000)));
    assertThat(handled).isEqualTo(jobs);
    assertThat(jedis.xpending("app:jobs", "workers").getTotal()).isZero();
  }

  @Test
  void aSubscriberGetsMessagesInOrderAndReturnsItsConnection() {
    List<String> sent = IntStream.range(0, 100).mapToObj(n -> "news-" + n).toList();
    List<String> received = new ArrayList<>();
    JedisPubSub subscriber =
        new JedisPubSub() {
          @Override
          public void onMessage(String channel, String message) {
            received.add(message);
            if (received.size() == sent.size()) {
              unsubscribe();
            }
          }
        };
    CompletableFuture<Void> listening =
        runAsync(() -> jedis.subscribe(subscriber, "app:news"), OWN_THREAD);
    Eventually.holds("it has subscribed", subscriber::isSubscribed);
    sent.forEach(message -> assertThat(jedis.publish("app:news", message)).isOne());
    listening.join();

    assertThat(received).isEqualTo(sent);
    assertThat(jedis.getPool().getNumActive()).isZero();
    assertThat(jedis.publish("app:news", "unheard")).isZero();
  }

  private static RedisClient poolWith(String password) {
    ConnectionPoolConfig pool = new ConnectionPoolConfig();
    pool.setTestOnBorrow(true);
    return RedisClient.builder()
        .hostAndPort(Loopback.HOST, server.port())
        .clientConfig(
            DefaultJedisClientConfig.builder()
                .user("app")
                .password(password)
                .timeoutMillis(60_000)
                .build())
        .poolConfig(pool)
        .build();
  }

  /** 32 KB. */
  private static String pageOf(int number) {
    return Long.toHexString(new Random(number).nextLong() | Long.MIN_VALUE).repeat(2048);
  }

  private static boolean incrementWatched(Runnable meanwhile) {
    try (AbstractTransaction transaction = jedis.transaction(false)) {
      transaction.watch("app:count");
      long before = Long.parseLong(jedis.get("app:count"));
      meanwhile.run();
      transaction.multi();
      transaction.set("app:count", Long.toString(before + 1));
      return transaction.exec() != null;
    }
  }

  private static List<StreamEntry> read(String consumer, int count) {
    return jedis
        .xreadGroupAsMap(
            "workers",
            consumer,
            XReadGroupParams.xReadGroupParams().count(count),
            Map.of("app:jobs", StreamEntryID.XREADGROUP_UNDELIVERED_ENTRY))
        .get("app:jobs");
  }

  private static List<String> handle(List<StreamEntry> entries) {
    StreamEntryID[] ids = entries.stream().map(StreamEntry::getID).toArray(StreamEntryID[]::new);
    assertThat(jedis.xack("app:jobs", "workers", ids)).isEqualTo(ids.length);
    return entries.stream().map(entry -> entry.getFields().get("job")).toList();
  }
}
