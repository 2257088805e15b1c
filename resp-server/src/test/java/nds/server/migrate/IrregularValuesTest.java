package nds.server.migrate;

import static nds.server.migrate.Payloads.hex;
import static nds.server.migrate.Payloads.seal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import nds.engine.CheckedStore;
import nds.server.CommandReplay;
import nds.server.config.Config;
import nds.server.migrate.IrregularValues.Loaded;
import nds.server.migrate.IrregularValues.Refused;
import nds.server.persistence.FileLoader;
import nds.server.testing.NdsServer;
import nds.server.testing.RedisProcess;
import nds.server.testing.Replicating;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.snapshot.Progress;
import nds.snapshot.Verification;
import nds.snapshot.rdb.RdbException;
import nds.snapshot.rdb.RdbReader;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.FieldSource;
import org.junit.jupiter.params.provider.ValueSource;

/** NDS loads the irregular values that a real Redis loads, from a file, RESTORE or a full sync. */
class IrregularValuesTest {
  private static final String TABLE = "nds.server.migrate.IrregularValues#";
  private static final String NO_CRASH_REPORT = "crash-log-enabled no";
  private static final Reply BAD_FORMAT = Reply.error("ERR Bad data format");
  private static final List<Loaded> ALL_LOADED =
      Stream.concat(IrregularValues.READABLE.stream(), IrregularValues.UNREADABLE.stream())
          .toList();

  private static NdsServer server;
  private static RespClient nds;
  private static CheckedStore store;

  @TempDir Path directory;

  @BeforeAll
  static void start(@TempDir Path storeDirectory) {
    server = NdsServer.start();
    nds = server.connect();
    store = new CheckedStore(storeDirectory);
  }

  @AfterAll
  static void stop() throws IOException {
    store.close();
    nds.close();
    server.close();
  }

  @ParameterizedTest
  @FieldSource(TABLE + "READABLE")
  void aValueThatRedisReadsIsRestoredWithTheSameContents(Loaded value) {
    try (RedisProcess process = redisWith(fileOf(List.of(value)));
        RespClient redis = new RespClient(process.port())) {
      assertThat(read(redis, value)).isEqualTo(value.reply());
      Reply restored = restore(redis, value.name(), value.value());

      assertThat(restore(nds, value.name(), value.value())).isEqualTo(restored);
      assertThat(read(nds, value)).isEqualTo(value.reply());
    }
  }

  @ParameterizedTest
  @FieldSource(TABLE + "UNREADABLE")
  void aValueThatCrashesRedisWhenItIsReadIsNotRestored(Loaded value) {
    try (RedisProcess process = redisWith(fileOf(List.of(value)));
        RespClient redis = new RespClient(process.port())) {
      assertThatThrownBy(() -> read(redis, value)).isInstanceOf(UncheckedIOException.class);
    }
    assertThat(restore(nds, value.name(), value.value())).isEqualTo(BAD_FORMAT);
  }

  @ParameterizedTest
  @FieldSource(TABLE + "REFUSED")
  void aValueThatRedisRefusesIsRefusedWithItsKey(Refused value) {
    byte[] file = RdbBytes.file(RdbBytes.record("k", value.value()));
    assertThatThrownBy(() -> redisWith(file).close()).hasMessageContaining("did not start");

    store.empty();
    assertThatThrownBy(
            () ->
                RdbReader.load(
                    new ByteArrayInputStream(file), store.engine, new RdbReader.Options()))
        .isInstanceOf(RdbException.class)
        .hasMessageContaining(value.cause())
        .hasMessageContaining(value.name().equals("unknown type") ? "offset" : "\"k\"");
    assertThat(restore(nds, "k", value.value()).text()).startsWith(BAD_FORMAT.text());
  }

  @Test
  void aFileLoadsIntoSoundRowsAndEachRepairNamesItsKey() throws IOException {
    List<String> warnings = importFile(fileOf(ALL_LOADED));

    try (NdsServer loaded = NdsServer.start("dir " + directory.resolve("data"));
        RespClient client = loaded.connect();
        RedisProcess strict = RedisProcess.start("sanitize-dump-payload yes");
        RespClient redis = new RespClient(strict.port())) {
      assertThat(words(client.line("XPENDING pending-for-two g"))).isEqualTo("1 1-0 1-0 d 1");
      assertThat(words(client.line("XRANGE entries-unsorted - +"))).isEqualTo("1-0 f a 2-0 f b");
      assertThat(client.line("XADD stream-last-id 2-0 f c").isError()).isTrue();
      assertThat(client.line("XLEN stream-longer").number()).isEqualTo(2);
      assertThat(words(client.line("XINFO GROUPS old-stream-longer"))).endsWith("read 4 lag 0");
      for (Loaded value : ALL_LOADED) {
        List<String> its =
            warnings.stream().filter(line -> line.contains('"' + value.name() + '"')).toList();
        if (value.warning().isEmpty()) {
          assertThat(its).isEmpty();
        } else {
          assertThat(its)
              .as(value.name())
              .anyMatch(line -> line.replace(value.name(), "").contains(value.warning()));
        }
        assertThat(read(client, value)).as(value.name()).isEqualTo(value.reply());
        Reply dump = client.call("DUMP", value.name());
        if (!dump.isNull()) {
          assertThat(redis.call("RESTORE", value.name(), 0, dump.bytes())).isEqualTo(Reply.OK);
          assertThat(read(redis, value)).as(value.name()).isEqualTo(value.reply());
        }
      }
    }
  }

  @Test
  void aReplicaFollowsAMasterThatHoldsSuchValues() throws IOException {
    try (RedisProcess process = redisWith(fileOf(ALL_LOADED));
        RespClient master = new RespClient(process.port());
        NdsServer follower = NdsServer.start();
        RespClient replica = follower.connect()) {
      Replicating.follow(replica, process.port());
      Replicating.awaitLevel(master, replica);

      for (Loaded value : ALL_LOADED) {
        if (!value.read().startsWith("XCLAIM")) {
          assertThat(read(replica, value)).as(value.name()).isEqualTo(value.reply());
        }
      }
      assertThat(replica.line("DBSIZE")).isEqualTo(master.line("DBSIZE"));
    }
  }

  @Test
  void onlyTheFirstHundredRepairsAreListed() throws IOException {
    String records =
        IntStream.range(0, 150)
            .mapToObj(i -> RdbBytes.record("k" + i, "01 00"))
            .collect(Collectors.joining());

    assertThat(importFile(RdbBytes.file(records))).hasSize(101).last().asString().contains("150");
  }

  @Test
  void bytesAfterTheValueOfAPayloadAreIgnored() {
    try (RedisProcess process = RedisProcess.start();
        RespClient redis = new RespClient(process.port())) {
      for (RespClient client : List.of(redis, nds)) {
        assertThat(restore(client, "padded", "00 0161 00")).isEqualTo(Reply.OK);
        assertThat(client.line("GET padded").text()).isEqualTo("a");
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"00ffff", "7fff"})
  void bothTrailersOfAnElementAtAWidthBoundaryAreRead(String trailer) {
    assertThat(restore(nds, "wide", IrregularValues.listWithTrailer(trailer))).isEqualTo(Reply.OK);
    assertThat(nds.line("LRANGE wide 0 -1").texts()).containsExactly("x".repeat(16_378));
  }

  @Test
  void aStreamThatRecords120EntriesAndHolds118LoadsWithAWarning() throws IOException {
    byte[] file = RdbBytes.file(RdbBytes.record("trim", streamWithStaleLength()));

    assertThat(importFile(file)).singleElement().asString().contains("\"trim\"", "120", "118");

    try (RedisProcess process = redisWith(file);
        RespClient redis = new RespClient(process.port());
        NdsServer loaded = NdsServer.start("dir " + directory.resolve("data"));
        RespClient client = loaded.connect()) {
      assertThat(client.line("XRANGE trim - +")).isEqualTo(redis.line("XRANGE trim - +"));
      assertThat(redis.line("XLEN trim").number()).isEqualTo(120);
      assertThat(client.line("XLEN trim").number()).isEqualTo(118);
    }
  }

  /** A stream that Redis wrote, with its length set back to that before two deletions. */
  private static String streamWithStaleLength() {
    try (RedisProcess process = RedisProcess.start();
        RespClient redis = new RespClient(process.port())) {
      for (int id = 1; id <= 120; id++) {
        redis.line("XADD trim " + id + " f v");
      }
      redis.line("XDEL trim 50 60");
      byte[] dump = redis.line("DUMP trim").bytes();
      int footerBytes = 10;
      String lastId = "407800";
      return HexFormat.of()
          .formatHex(dump, 0, dump.length - footerBytes)
          .replace("4076" + lastId, "4078" + lastId);
    }
  }

  /** Loads a file into "data", checks the rows as {@code nds verify} does, and gives warnings. */
  private List<String> importFile(byte[] content) throws IOException {
    Path file = Files.write(directory.resolve("dump.rdb"), content);
    Path data = Files.createDirectory(directory.resolve("data"));
    Config config = Config.fromArguments(List.of("--maxmemory", "32mb"));
    List<String> warnings =
        FileLoader.load(file, data, config, false, Progress.NONE, CommandReplay::new).warnings();
    Verification.of(data, Progress.NONE).requireSound();
    return warnings;
  }

  private static byte[] fileOf(List<Loaded> values) {
    return RdbBytes.file(
        values.stream()
            .map(value -> RdbBytes.record(value.name(), value.value()))
            .collect(Collectors.joining()));
  }

  private static RedisProcess redisWith(byte[] file) {
    return RedisProcess.startWith(
        Map.of("dump.rdb", file), NO_CRASH_REPORT, Replicating.NO_SYNC_DELAY);
  }

  private static Reply restore(RespClient client, String key, String value) {
    return client.call("RESTORE", key, 0, seal(hex(value), 10), "REPLACE");
  }

  private static String read(RespClient client, Loaded value) {
    List<String> command = new ArrayList<>(List.of(value.read().split(" ")));
    command.add(1, value.name());
    return words(client.call(command.toArray()));
  }

  private static String words(Reply reply) {
    if (reply.isNull()) {
      return "";
    }
    return reply.type() != Reply.Type.ARRAY
        ? reply.text()
        : reply.items().stream()
            .map(IrregularValuesTest::words)
            .collect(Collectors.joining(" "))
            .strip();
  }
}
