package nds.tools.clients;

import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;

import io.lettuce.core.ClientOptions;
import io.lettuce.core.KeyValue;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisFuture;
import io.lettuce.core.RedisURI;
import io.lettuce.core.ScoredValue;
import io.lettuce.core.SslOptions;
import io.lettuce.core.TrackingArgs;
import io.lettuce.core.api.StatefulRedisConnection;
import io.lettuce.core.api.sync.RedisCommands;
import io.lettuce.core.codec.StringCodec;
import io.lettuce.core.protocol.ProtocolVersion;
import io.lettuce.core.pubsub.RedisPubSubAdapter;
import io.lettuce.core.pubsub.StatefulRedisPubSubConnection;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import nds.server.testing.Eventually;
import nds.server.testing.FreePort;
import nds.tools.process.Loopback;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Every connection speaks RESP3 over TLS, and reconnects by itself. */
class LettuceIT {
  private static DisruptedServer server;
  private static RedisClient client;

  @BeforeAll
  static void start(@TempDir Path directory) throws IOException {
    certify(directory);
    Path certificate = directory.resolve("crt");
    int tlsPort = FreePort.find();
    server =
        new DisruptedServer(
            "tls-port " + tlsPort,
            "tls-cert-file " + certificate,
            "tls-key-file " + directory.resolve("key"),
            "tls-auth-clients no",
            "user app on >word ~* &* +@all",
            "notify-keyspace-events Ex");
    client =
        RedisClient.create(
            RedisURI.Builder.redis(Loopback.HOST, tlsPort)
                .withSsl(true)
                .withAuthentication("app", "word")
                .withClientName("shop")
                .withDatabase(3)
                .build());
    client.setOptions(
        ClientOptions.builder()
            .protocolVersion(ProtocolVersion.RESP3)
            .sslOptions(SslOptions.builder().trustManager(certificate.toFile()).build())
            .build());
  }

  @AfterAll
  static void stop() throws IOException {
    try (DisruptedServer stopped = server) {
      client.shutdown();
    }
  }

  @Test
  void theHandshakeAndABlockedPopAreRepeatedAfterARestart() throws Exception {
    try (StatefulRedisConnection<String, String> connection = client.connect();
        StatefulRedisConnection<String, String> consumer = client.connect()) {
      RedisCommands<String, String> redis = connection.sync();
      redis.hset("cart", Map.of("tea", "2", "café", "1"));
      redis.zadd("prices", 1.5, "tea");
      redis.zadd("prices", Double.POSITIVE_INFINITY, "time");
      RedisFuture<KeyValue<String, String>> order = consumer.async().blpop(0, "orders");
      Eventually.holds(
          "it blocks", () -> server.info("clients").get("blocked_clients").equals("1"));
      server.evict();
      server.restart();

      assertThat(redis.clientInfo()).contains(" name=shop ", " db=3 ", " user=app ", " resp=3");
      assertThat(redis.hgetall("cart")).isEqualTo(Map.of("tea", "2", "café", "1"));
      assertThat(redis.zrangeWithScores("prices", 0, -1))
          .containsExactly(
              ScoredValue.just(1.5, "tea"), ScoredValue.just(Double.POSITIVE_INFINITY, "time"));
      redis.rpush("orders", "first", "second");
      assertThat(order.get(1, MINUTES)).isEqualTo(KeyValue.just("orders", "first"));
      assertThat(redis.lrange("orders", 0, -1)).containsExactly("second");
    }
  }

  @Test
  void aTrackedKeyIsInvalidatedByAWriteButNotByEviction() throws InterruptedException {
    try (StatefulRedisConnection<String, String> reader = client.connect();
        StatefulRedisConnection<String, String> writer = client.connect()) {
      BlockingQueue<List<Object>> pushes = new LinkedBlockingQueue<>();
      reader.addListener(push -> pushes.add(push.getContent(StringCodec.UTF8::decodeKey)));
      writer.sync().mset(Map.of("stays", "1", "changes", "1"));
      reader.sync().clientTracking(TrackingArgs.Builder.enabled());
      server.evict();
      assertThat(reader.sync().mget("stays", "changes")).allMatch(KeyValue::hasValue);
      server.evict();
      writer.sync().set("changes", "2");

      assertThat(pushes.poll(1, MINUTES)).containsExactly("invalidate", List.of("changes"));
      assertThat(reader.sync().get("changes")).isEqualTo("2");
      assertThat(pushes).isEmpty();
    }
  }

  /** Spring Data keeps a copy that outlives the key, and reads it when the key's expiry is told. */
  @Test
  void keysThatAreOnlyOnDiskAnnounceTheirExpiryAfterACrash() throws Exception {
    try (StatefulRedisConnection<String, String> connection = client.connect();
        StatefulRedisPubSubConnection<String, String> events = client.connectPubSub()) {
      BlockingQueue<String> expired = new LinkedBlockingQueue<>();
      events.addListener(
          new RedisPubSubAdapter<>() {
            @Override
            public void message(String pattern, String channel, String key) {
              expired.add(channel + " " + key);
            }
          });
      events.sync().psubscribe("__keyevent@*__:expired");
      RedisCommands<String, String> redis = connection.sync();
      for (String key : List.of("session", "session:phantom")) {
        redis.hset(key, "user", "ann");
        redis.expire(key, 3600);
      }
      server.crash();
      // A dying process may reset a new connection, and Lettuce then fails commands until it is
      // back.
      Eventually.holds(
          "it has subscribed again", () -> server.call("PUBSUB", "NUMPAT").number() == 1);
      Eventually.holds("it is connected again", connection::isOpen);
      long dueMillis = System.currentTimeMillis() + 500;
      // A time that had passed on its way would be a deletion, and no expiry.
      redis.pexpire("session", 500);
      server.evict();

      assertThat(expired.poll(1, MINUTES)).isEqualTo("__keyevent@3__:expired session");
      assertThat(System.currentTimeMillis()).isGreaterThanOrEqualTo(dueMillis);
      assertThat(redis.exists("session")).isZero();
      assertThat(redis.hgetall("session:phantom")).isEqualTo(Map.of("user", "ann"));
      assertThat(expired).isEmpty();
    }
  }

  private static void certify(Path directory) throws IOException {
    String request =
        "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -keyout key -out crt"
            + " -subj /CN=nds -addext subjectAltName=IP:"
            + Loopback.HOST;
    try (Workspace workspace = Workspace.inTemporaryDirectory()) {
      workspace
          .start(new ProcessBuilder(request.split(" ")).directory(directory.toFile()))
          .awaitSuccess(Duration.ofMinutes(1));
    }
  }
}
