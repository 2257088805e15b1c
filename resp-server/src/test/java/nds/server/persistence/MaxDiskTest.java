package nds.server.persistence;

import static nds.server.persistence.DiskFiller.KEYS_PER_MEGABYTE;
import static nds.server.persistence.DiskFiller.LIMIT_BYTES;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.Replicating;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What happens at nds-maxdisk under each policy. */
class MaxDiskTest {
  private static final String OOM = "OOM command not allowed when used memory > 'maxmemory'.";

  @RegisterExtension final Fleet fleet = new Fleet();

  private NdsServer server;
  private RespClient client;
  private DiskFiller filler;

  @Test
  void withoutEvictionWritesAreRefusedAsByRedisAndNothingIsDropped() {
    start("noeviction");
    filler.set("k", 26);
    limit();
    filler.awaitFull();

    assertThat(client.line("SET new v").text()).startsWith(OOM).contains("nds-maxdisk");
    assertThat(client.line("STRLEN k0").number()).isEqualTo(16_384);
    assertThat(client.line("EXPIRE k0 1000").number()).isOne();
    client.line("MULTI");
    assertThat(client.line("RPUSH list v").text()).startsWith(OOM);
    assertThat(client.line("EXEC").text()).startsWith("EXECABORT");

    String set = "return redis.call('set', 'new', 'v')";
    assertThat(client.call("EVAL", set, 0).text()).startsWith(OOM);
    assertThat(client.call("EVAL", "#!lua\nreturn 1", 0).text()).startsWith("OOM allow-oom flag");
    assertThat(client.call("EVAL", "#!lua flags=no-writes\nreturn 1", 0).number()).isOne();
    assertThat(filler.survivors("k", 26)).isOne();
    assertThat(client.call("EVAL", "#!lua flags=allow-oom\n" + set, 0)).isEqualTo(Reply.OK);
    assertThat(client.call("EVAL", "redis.call('del', 'new') " + set, 0)).isEqualTo(Reply.OK);
    assertThat(InfoFields.number(client, "evicted_keys")).isZero();

    filler.write(8 * KEYS_PER_MEGABYTE, i -> new Object[] {"DEL", "k" + i});
    Eventually.holds("deletions make room", () -> client.line("SET new v").equals(Reply.OK));
  }

  @Test
  void aFullServerTakesWritesAgainAfterAnyRemedy() {
    start("noeviction");
    filler.set("k", 26);
    for (String remedy : new String[] {"nds-maxdisk 0", "nds-maxdisk 64mb", "nds-maxdisk 90%"}) {
      limit();
      filler.awaitFull();
      assertThat(client.line("CONFIG SET " + remedy)).isEqualTo(Reply.OK);
      assertThat(client.line("SET new v")).isEqualTo(Reply.OK);
    }
    limit();
    filler.awaitFull();
    client.line("FLUSHALL");
    assertThat(client.line("SET new v")).isEqualTo(Reply.OK);
  }

  @ParameterizedTest
  @ValueSource(strings = {"allkeys-lru", "allkeys-lfu"})
  void coldKeysThatAreReadOutliveThoseThatAreNotEvenAcrossARestart(String policy) {
    start(policy);
    filler.set("read", 6);
    filler.set("unread", 20);
    server.advanceClock(Duration.ofSeconds(5));
    client.line("NDS EVICT");
    filler.read("read", 6);
    server.restart();
    connect();

    limit();
    filler.awaitEviction();

    assertThat(filler.survivors("read", 6)).isOne();
    assertThat(filler.survivors("unread", 20)).isBetween(0.5, 0.7);
  }

  @Test
  void aKeyThatIsOftenReadOutlivesNewerOnesUnderLfu() {
    start("allkeys-lfu");
    filler.set("often", 6);
    filler.read("often", 6);
    server.advanceClock(Duration.ofSeconds(5));
    filler.set("newer", 20);
    limit();
    filler.awaitEviction();
    assertThat(filler.survivors("often", 6)).isOne();
  }

  @Test
  void readsDoNotSaveAKeyUnderLrm() {
    start("allkeys-lrm");
    filler.set("old", 13);
    server.advanceClock(Duration.ofSeconds(5));
    filler.set("new", 13);
    server.advanceClock(Duration.ofSeconds(5));
    filler.read("old", 13);
    limit();
    filler.awaitEviction();
    assertThat(filler.survivors("new", 13)).isOne();
  }

  @Test
  void theNearestExpiriesGoFirstUnderVolatileTtl() {
    start("volatile-ttl");
    filler.set("soon", 13, "EX", 1000);
    filler.set("late", 9, "EX", 2000);
    filler.set("never", 4);
    limit();
    filler.awaitEviction();
    assertThat(filler.survivors("late", 9)).isOne();
    assertThat(filler.survivors("never", 4)).isOne();
  }

  @ParameterizedTest
  @ValueSource(strings = {"volatile-lru", "volatile-random"})
  void aVolatilePolicyRefusesWritesOnceNoKeyWithAnExpiryIsLeft(String policy) {
    start(policy);
    filler.set("kept", 26);
    filler.set("expiring", 2, "EX", 1000);
    limit();
    filler.awaitFull();
    assertThat(client.line("SET new v").text()).startsWith(OOM);
    assertThat(filler.survivors("expiring", 2)).isZero();
    assertThat(filler.survivors("kept", 26)).isOne();
  }

  @Test
  void largeCollectionsInSeveralDatabasesAreEvictedWholeAndOnlyAsNeeded() {
    start("allkeys-lru");
    for (int database = 0; database < 2; database++) {
      client.line("SELECT " + database);
      filler.write(14 * 1024, i -> new Object[] {"RPUSH", "list" + i / 1024, filler.noise(1024)});
      server.advanceClock(Duration.ofSeconds(5));
    }
    limit();
    filler.awaitEviction();

    assertThat(client.line("DBSIZE").number()).isEqualTo(14);
    client.line("SELECT 0");
    assertThat(client.line("KEYS *").texts())
        .hasSizeBetween(3, 6)
        .allSatisfy(key -> assertThat(client.call("LLEN", key).number()).isEqualTo(1024));
  }

  @Test
  void thousandsOfPagedVictimsAreNotEvictedTwiceOver() {
    start("allkeys-lru");
    filler.write(3000, i -> new Object[] {"SET", "k" + i, filler.noise(20_000)});
    limit();
    filler.awaitEviction();
    for (int flush = 0; flush < 3; flush++) {
      client.line("NDS FLUSH");
      server.advanceClock(Duration.ofSeconds(3));
      filler.awaitEviction();
    }
    assertThat(client.line("DBSIZE").number() * 20_000).isGreaterThan(LIMIT_BYTES / 2);
  }

  @Test
  void deletingTheFewLargeKeysEndsTheRefusals() {
    start("noeviction");
    filler.write(60_000, i -> new Object[] {"SET", "small" + i, "v"});
    filler.set("large", 26);
    limit();
    filler.awaitFull();
    filler.write(13 * KEYS_PER_MEGABYTE, i -> new Object[] {"DEL", "large" + i});
    server.advanceClockUntil("there is room", () -> client.line("SET new v").equals(Reply.OK));
  }

  @Test
  void theOnlyCandidateIsEvictedAlthoughItIsInUse() {
    start("volatile-lru");
    filler.set("kept", 22);
    client.line("SET busy v EX 1000");
    limit();
    Eventually.holds("it is evicted", () -> client.line("GET busy").isNull());
    assertThat(client.line("SET new v")).isEqualTo(Reply.OK);
  }

  @Test
  void anEvictionIsAnEventAndADeletionOnReplicasWhichEvictNothingThemselves() {
    start("allkeys-random", "notify-keyspace-events Ee", Replicating.NO_SYNC_DELAY);
    RespClient replica =
        fleet.replicaOf(server.port(), "nds-maxdisk 32mb", "nds-maxdisk-policy allkeys-lru");
    RespClient subscriber = fleet.client(server.port());
    subscriber.line("SUBSCRIBE __keyevent@0__:evicted");
    filler.set("k", 26);
    Replicating.awaitLevel(client, replica);
    replica.line("NDS FLUSH");
    InfoFields.await(replica, "nds_disk_live_bytes", bytes -> bytes > LIMIT_BYTES * 0.75);

    limit();
    filler.awaitEviction();
    client.line("CONFIG SET nds-maxdisk 0");

    long evicted = InfoFields.number(client, "evicted_keys");
    Set<String> announced = new HashSet<>();
    for (int i = 0; i < evicted; i++) {
      announced.add(subscriber.read().texts().get(2));
    }
    assertThat(client.line("KEYS *").texts())
        .doesNotContainAnyElementsOf(announced)
        .hasSize(26 * KEYS_PER_MEGABYTE - announced.size());
    Replicating.assertEqualData(client, replica);
    assertThat(InfoFields.number(replica, "evicted_keys")).isZero();
  }

  @Test
  void aLimitThatCannotWorkIsRefused() {
    start("noeviction");
    for (String limit : new String[] {"1mb", "101%", "-1", "mb", "", "99999999999999999999"}) {
      assertThat(client.call("CONFIG", "SET", "nds-maxdisk", limit).text())
          .contains("a size of at least 32mb, or a percentage");
    }
  }

  private void start(String policy, String... directives) {
    String[] all = Arrays.copyOf(directives, directives.length + 1);
    all[directives.length] = "nds-maxdisk-policy " + policy;
    server = fleet.nds(all);
    connect();
  }

  private void connect() {
    client = fleet.client(server.port());
    filler = new DiskFiller(client);
  }

  private void limit() {
    assertThat(client.call("CONFIG", "SET", "nds-maxdisk", LIMIT_BYTES)).isEqualTo(Reply.OK);
  }
}
