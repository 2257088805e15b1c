package nds.server.migrate;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static nds.server.testing.Replicating.NO_SYNC_DELAY;
import static nds.server.testing.Replicating.awaitField;
import static nds.server.testing.Replicating.awaitLevel;
import static nds.server.testing.Replicating.field;
import static nds.server.testing.Replicating.follow;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.server.testing.Eventually;
import nds.server.testing.Fleet;
import nds.server.testing.NdsServer;
import nds.server.testing.Peer;
import nds.server.testing.RedisProcess;
import nds.server.testing.Replicating;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.snapshot.Snapshots;
import nds.snapshot.rdb.RdbConsumer;
import nds.snapshot.rdb.RdbWriter;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Data goes from Redis 8.8 or Valkey 9.1 into NDS by each way in, and back by each way out. */
class RoundTripTest {
  private static final String DIGESTS = "enable-debug-command local";

  @RegisterExtension final Fleet fleet = new Fleet();

  @ParameterizedTest
  @CsvSource({"REDIS_8_8, yes", "REDIS_8_8, no", "VALKEY_9_1, yes", "VALKEY_9_1, no"})
  void byReplication(Peer peer, String diskless) {
    String method = "repl-diskless-sync " + diskless;
    RedisProcess source = fleet.redis(peer, DIGESTS, NO_SYNC_DELAY, method);
    RespClient first = filled(source, peer);
    NdsServer nds = fleet.nds(method, "replicaof 127.0.0.1 " + source.port());
    RespClient middle = fleet.client(nds.port());
    awaitLevel(first, middle);
    RespClient last =
        fleet.client(
            fleet
                .redis(
                    peer,
                    DIGESTS,
                    "repl-diskless-load " + (diskless.equals("yes") ? "swapdb" : "disabled"))
                .port());
    follow(last, nds.port());
    awaitLevel(first, last);
    assertEqual(last, first);

    // The same data again, now as the source's stream has it.
    first.line("SELECT 1");
    fill(first, peer);
    awaitLevel(first, last);
    assertEqual(last, first);

    // And as NDS's own stream has it.
    middle.line("REPLICAOF NO ONE");
    middle.line("SELECT 2");
    fill(middle, peer);
    awaitLevel(middle, last);
    assertThat(field(last, "unexpected_error_replies")).isEqualTo("0");
    first.line("SELECT 2");
    fill(first, peer);
    assertEqual(last, first);
  }

  @ParameterizedTest
  @EnumSource(names = {"REDIS_8_8", "VALKEY_9_1"})
  void byRdbFile(Peer peer) throws IOException {
    RedisProcess source = fleet.redis(peer, DIGESTS);
    RespClient first = filled(source, peer);
    first.line("SAVE");
    assertEqual(loadedBy(peer, preloaded(source.directory().resolve("dump.rdb"))), first);
  }

  @ParameterizedTest
  @CsvSource({"REDIS_8_8, yes", "REDIS_8_8, no", "VALKEY_9_1, yes", "VALKEY_9_1, no"})
  void byAof(Peer peer, String baseIsRdb) throws IOException {
    RedisProcess source = fleet.redis(peer, DIGESTS, "aof-use-rdb-preamble " + baseIsRdb);
    RespClient first = filled(source, peer);
    first.line("CONFIG SET appendonly yes");
    awaitField(first, "aof_rewrite_in_progress", "0");

    first.line("SELECT 1");
    fill(first, peer);
    // An AOF of commands loses pending entries that were deleted, so the source reads it back too.
    assertThat(first.line("DEBUG LOADAOF")).isEqualTo(Reply.OK);
    assertEqual(loadedBy(peer, preloaded(source.directory().resolve("appendonlydir"))), first);
  }

  @ParameterizedTest
  @EnumSource(names = {"REDIS_8_8", "VALKEY_9_1"})
  void byMigrate(Peer peer) {
    RespClient first = filled(fleet.redis(peer, DIGESTS), peer);
    NdsServer nds = fleet.nds();
    RedisProcess target = fleet.redis(peer, DIGESTS);
    assertThat(migrateAll(first, nds.port())).isEqualTo(Reply.OK);
    assertThat(migrateAll(fleet.client(nds.port()), target.port())).isEqualTo(Reply.OK);
    assertEqual(fleet.client(target.port()), first);
  }

  @ParameterizedTest
  @EnumSource(names = {"REDIS_8_8", "VALKEY_9_1"})
  void classicValuesFromANewerServerStillReachRedis70(Peer peer) throws IOException {
    RespClient first = fleet.client(fleet.redis(peer).port());
    Samples.addSmall(first);
    NdsServer nds = fleet.nds();
    RespClient middle = fleet.client(nds.port());
    RespClient old = fleet.client(fleet.redis().port());
    follow(old, nds.port());
    awaitLevel(middle, old);

    assertThat(migrateAll(first, nds.port())).isEqualTo(Reply.OK);
    awaitLevel(middle, old);
    assertThat(field(old, "unexpected_error_replies")).isEqualTo("0");
    assertThat(old.line("KEYS *").sorted()).isEqualTo(first.line("KEYS *").sorted());
    middle.line("SAVE");
    assertThat(Files.readString(nds.directory().resolve("dump.rdb"), ISO_8859_1))
        .startsWith("REDIS0010");
  }

  @Test
  void aVectorSetIsRefusedByNameOnEveryWayIn() {
    RedisProcess source = fleet.redis(Peer.REDIS_8_8, NO_SYNC_DELAY);
    RespClient first = fleet.client(source.port());
    first.line("VADD embeddings VALUES 2 0.5 1 a");
    first.line("SAVE");
    String refusal = "the key \"embeddings\" holds data of the module type vectorset";
    assertThatThrownBy(() -> preloaded(source.directory().resolve("dump.rdb")))
        .hasStackTraceContaining(refusal)
        .hasStackTraceContaining("--skip-unsupported");

    NdsServer nds = fleet.nds();
    assertThat(migrateAll(first, nds.port()).text()).contains(refusal, "convert it");
    RespClient middle = fleet.client(nds.port());
    follow(middle, source.port());
    awaitField(middle, "nds_replication_halted", "1");
    assertThat(field(middle, "nds_replication_error"))
        .contains(refusal, "delete the key on the master");
  }

  @Test
  void aValueThatValkeyLacksIsRefusedByNameOnTheWayOut() {
    NdsServer nds = fleet.nds();
    RespClient middle = fleet.client(nds.port());
    middle.line("ARSET readings 0 a");
    middle.line("SET plain v");
    RedisProcess valkey = fleet.redis(Peer.VALKEY_9_1);
    RespClient last = fleet.client(valkey.port());
    assertThat(
            middle
                .call(
                    "MIGRATE",
                    "127.0.0.1",
                    valkey.port(),
                    "",
                    0,
                    10_000,
                    "KEYS",
                    "readings",
                    "plain")
                .text())
        .contains("the key \"readings\" holds an array");
    assertThat(middle.line("KEYS *").texts()).containsExactly("readings");

    follow(last, nds.port());
    Eventually.holds(
        () -> "Valkey's log names the key",
        () -> logOf(valkey).contains("the key \"readings\" in database 0 holds an array"));
    assertThat(last.line("KEYS *").texts()).containsExactly("plain");
  }

  @Test
  void aRestoredHashWithFieldExpiriesReachesReplicasOfBothProducts() {
    NdsServer nds = fleet.nds();
    RespClient master = fleet.client(nds.port());
    List<RespClient> replicas =
        Stream.of(Peer.REDIS_8_8, Peer.VALKEY_9_1)
            .map(peer -> fleet.client(fleet.redis(peer).port()))
            .toList();
    replicas.forEach(replica -> follow(replica, nds.port()));
    replicas.forEach(replica -> awaitLevel(master, replica));
    master.line("HSETEX from PXAT 4000000000000 FIELDS 2 a 1 b 2");
    master.line("HSETEX from PXAT 4000000000001 FIELDS 1 c 3");
    IntStream.range(0, 300).forEach(i -> master.call("HSET", "from", "plain" + i, i));
    master.line("SET to other");
    assertThat(master.call("RESTORE", "to", 1_000_000, master.line("DUMP from").bytes(), "REPLACE"))
        .isEqualTo(Reply.OK);
    replicas.forEach(replica -> Replicating.assertEqualData(master, replica));
  }

  @ParameterizedTest
  @EnumSource(names = {"REDIS_7_0", "VALKEY_9_1"})
  void aStreamWhoseIdempotenceRecordsHaveExpiredMigratesToAnyRelease(Peer peer) {
    NdsServer nds = fleet.nds();
    RespClient source = fleet.client(nds.port());
    RedisProcess target = fleet.redis(peer);
    source.line("XADD used IDMP p i * a 1");
    source.line("XADD configured * a 1");
    source.line("XCFGSET configured IDMP-DURATION 100");
    assertThat(migrateAll(source, target.port()).text())
        .contains("the key \"used\" holds a stream with idempotence records");
    assertThat(fleet.client(target.port()).line("DEL configured").number()).isOne();

    nds.advanceClock(Duration.ofSeconds(101));
    assertThat(migrateAll(source, target.port())).isEqualTo(Reply.OK);
    assertThat(fleet.client(target.port()).line("XLEN used").number()).isOne();
  }

  @Test
  void theVersionAllowsForAnExpiredKeyAndForTheLastOfManyKeys() throws IOException {
    NdsServer nds = fleet.nds();
    RespClient source = fleet.client(nds.port());
    source.call("EVAL", "for i = 1, 9000 do redis.call('HSET', 'a' .. i, 'f', i) end", 0);
    source.line("HSETEX b EX 999 FIELDS 1 f v");
    source.line("SAVE");
    assertThat(Files.readString(nds.directory().resolve("dump.rdb"), ISO_8859_1))
        .startsWith("REDIS0012");

    source.line("ARSET c 0 v");
    source.line("EXPIRE c 50");
    source.line("NDS SNAPSHOT");
    Path snapshot = Snapshots.pathOf(nds.directory(), Snapshots.names(nds.directory()).get(0));
    ByteArrayOutputStream file = new ByteArrayOutputStream();
    EngineOptions later =
        new EngineOptions(snapshot).clock(() -> System.currentTimeMillis() + 99_000);
    try (Engine engine = Engine.openReadOnly(later)) {
      RdbWriter writer = RdbWriter.prepare(engine, new RdbWriter.Options());
      assertThat(writer.writeTo(file)).isEqualTo(9002);
    }
    assertThat(file.toString(ISO_8859_1)).startsWith("REDIS0014");
  }

  private static String logOf(RedisProcess server) {
    try {
      return Files.readString(server.directory().resolve("log"), ISO_8859_1);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private RespClient filled(RedisProcess server, Peer peer) {
    RespClient client = fleet.client(server.port());
    fill(client, peer);
    client.call(
        "FUNCTION",
        "LOAD",
        "#!lua name=one\nredis.register_function('one', function() return 1 end)");
    return client;
  }

  private static void fill(RespClient server, Peer peer) {
    Samples.addSmall(server);
    Samples.addNewer(server, peer);
  }

  private NdsServer preloaded(Path file) {
    return fleet.nds("preload-file " + file);
  }

  /** Starts a server on the file that NDS's data is exported to. */
  private RespClient loadedBy(Peer peer, NdsServer nds) throws IOException {
    fleet.client(nds.port()).line("NDS SNAPSHOT");
    Path snapshot = Snapshots.pathOf(nds.directory(), Snapshots.names(nds.directory()).get(0));
    ByteArrayOutputStream file = new ByteArrayOutputStream();
    try (Engine engine = Engine.openReadOnly(new EngineOptions(snapshot))) {
      RdbWriter.write(
          engine,
          file,
          new RdbWriter.Options()
              .consumer(peer == Peer.VALKEY_9_1 ? RdbConsumer.VALKEY_9 : RdbConsumer.DEFAULT));
    }
    RespClient loaded =
        fleet.client(
            fleet
                .own(RedisProcess.startWith(peer, Map.of("dump.rdb", file.toByteArray()), DIGESTS))
                .port());
    assertThat(loaded.line("FCALL one 0").number()).isOne();
    return loaded;
  }

  private static Reply migrateAll(RespClient from, int port) {
    List<Object> words =
        new ArrayList<>(List.of("MIGRATE", "127.0.0.1", port, "", 0, 10_000, "COPY", "KEYS"));
    from.line("KEYS *").items().forEach(key -> words.add(key.bytes()));
    return from.call(words.toArray());
  }

  /** The servers are of one product. Its digest has every value, and says whether each expires. */
  private static void assertEqual(RespClient actual, RespClient expected) {
    for (int database = 2; database >= 0; database--) {
      actual.call("SELECT", database);
      expected.call("SELECT", database);
      Reply keys = expected.line("KEYS *").sorted();
      assertThat(actual.line("KEYS *").sorted()).isEqualTo(keys);
      for (Reply key : keys.items()) {
        assertThat(stateOf(actual, key.bytes()))
            .as(database + " " + key)
            .isEqualTo(stateOf(expected, key.bytes()));
      }
    }
  }

  private static List<Object> stateOf(RespClient server, byte[] key) {
    String type = server.call("TYPE", key).text();
    if (type.equals("array")) {
      // Redis's digest of an array visits every index, including the empty ones.
      return List.of(server.call("ARSCAN", key, 0, Long.MAX_VALUE), server.call("ARNEXT", key));
    }
    List<Object> state = new ArrayList<>(server.call("DEBUG", "DIGEST-VALUE", key).texts());
    switch (type) {
      case "hash" ->
          server
              .call("HKEYS", key)
              .sorted()
              .items()
              .forEach(
                  field -> state.add(server.call("HPEXPIRETIME", key, "FIELDS", 1, field.bytes())));
      case "stream" ->
          state.add(withoutLocalParts(server.call("XINFO", "STREAM", key, "FULL", "COUNT", 0)));

      default -> {}
    }
    return state;
  }

  /** Leaves out the times of this run, and counts that depend on a server's own history. */
  private static String withoutLocalParts(Reply stream) {
    return stream
        .toString()
        .replaceAll(
            "(radix-tree-\\w+|\\w+-time|iids-added|iids-duplicates)\", integer \"-?\\d+|integer \"\\d{13}\"",
            "");
  }
}
