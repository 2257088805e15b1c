package nds.server.migrate;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static nds.server.migrate.Payloads.hex;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.Position;
import nds.engine.types.HashValue;
import nds.server.testing.Peer;
import nds.server.testing.RedisProcess;
import nds.server.testing.RedisPrograms;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.snapshot.SystemKeys;
import nds.snapshot.rdb.RdbException;
import nds.snapshot.rdb.RdbReader;
import nds.snapshot.rdb.RdbSummary;
import nds.snapshot.rdb.RdbWriter;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The RDB codec against a real Redis, which both makes files and judges ours. */
class RdbFilesTest {
  private static final String LIBRARY =
      "#!lua name=lib\nredis.register_function('one', function() return 1 end)";

  /** "REDIS0012". */
  private static final String HEADER = "524544495330303132";

  private static final String END = "ff 0000000000000000";

  private static RedisProcess process;
  private static RespClient redis;

  @TempDir Path directory;
  private Engine engine;
  private int checkpoints;

  @BeforeAll
  static void startRedis() {
    process = RedisProcess.start("enable-debug-command yes", "sanitize-dump-payload yes");
    redis = new RespClient(process.port());
  }

  @AfterAll
  static void stopRedis() {
    if (process != null) {
      redis.close();
      process.close();
    }
  }

  @BeforeEach
  void open() {
    engine = Engine.open(new EngineOptions(directory.resolve("data")).maxMemoryBytes(32 << 20));
    redis.line("FLUSHALL");
    redis.line("FUNCTION FLUSH");
    redis.line("SELECT 0");
  }

  @AfterEach
  void close() {
    engine.closeWithoutFlush();
  }

  @Test
  void everyTypeGoesFromRedisToNdsAndBack() throws IOException {
    Samples.addSmall(redis);
    Samples.addLarge(redis);
    redis.line("SELECT 15");
    Samples.addSmall(redis);
    redis.call("FUNCTION", "LOAD", LIBRARY);
    Map<String, Reply> original = Contents.of(redis);

    for (String policy : List.of("allkeys-lru", "allkeys-lfu")) {
      redis.line("CONFIG SET maxmemory-policy " + policy);
      RdbSummary summary = load(savedByRedis());
      assertThat(summary.keys()).isEqualTo(original.size());
      assertThat(summary.functions()).isEqualTo(1);
      assertThat(summary.dbVersion()).isEmpty();
    }
    for (boolean extras : new boolean[] {true, false}) {
      byte[] file = written(new RdbWriter.Options().compression(extras).checksum(extras));
      Contents.assertSame(loadedByRedis(file), original);
      assertThat(redis.line("FCALL one 0").number()).isEqualTo(1);
      assertRedisCheckAccepts();
      load(file);
    }
    Contents.assertSame(loadedByRedis(written(new RdbWriter.Options())), original);
  }

  @Test
  void oldFilesHoldWhatRedisLoadsFromThem() throws IOException {
    for (Map.Entry<String, byte[]> file : OldFiles.all().entrySet()) {
      Map<String, Reply> expected = loadedByRedis(file.getValue());

      RdbSummary summary = load(file.getValue());

      assertThat(summary.keys()).as(file.getKey()).isEqualTo(expected.size());
      assertThat(summary.bytes()).as(file.getKey()).isEqualTo(file.getValue().length);
      Contents.assertSame(loadedByRedis(written(new RdbWriter.Options())), expected);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"REDIS_8_8", "VALKEY_9_1"})
  void aFileOfALaterServerGoesThroughNdsToRedis70(Peer peer) throws IOException {
    try (RedisProcess later = RedisProcess.start(peer);
        RespClient client = new RespClient(later.port())) {
      Samples.addSmall(client);
      client.call("FUNCTION", "LOAD", LIBRARY);
      assertThat(client.line("SAVE")).isEqualTo(Reply.OK);

      RdbSummary summary = load(Files.readAllBytes(later.directory().resolve("dump.rdb")));

      assertThat(summary.version()).isGreaterThan(10);
      assertThat(summary.aux()).containsKey("ctime");
      Contents.assertSame(loadedByRedis(written(new RdbWriter.Options())), Contents.of(client));
      assertThat(redis.line("FCALL one 0").number()).isEqualTo(1);
    }
  }

  @Test
  void whatCannotBeKeptIsRefusedByNameOrSkipped() throws IOException {
    // The module's id, a number, a string and the end tag. Another key follows.
    byte[] file =
        hex(HEADER + "07 03666f6f 81 45e25238df912c00 0202 050178 00  00 0161 0131" + END);
    String description =
        "the key \"foo\" holds data of the module type ReJSON-RL in its encoding 0";

    assertThatThrownBy(() -> load(file))
        .hasMessageStartingWith(description)
        .matches(e -> ((RdbException) e).isSkippable());
    RdbSummary summary = load(file, new RdbReader.Options().skipUnsupported(true));
    assertThat(summary.skipped()).containsExactly(description);
    assertThat(summary.keys()).isOne();
  }

  @Test
  void dbversionScriptsAndOtherFieldsComeBack() throws IOException {
    // The script "return 1", slot information, and keys in the databases 0 and 2.
    load(
        hex(
            HEADER
                + "fa 036c7561 08 72657475726e2031 f4 010100 00 0161 0131 fe02 00 0162 0132"
                + END));
    engine.host().setPositionSource(() -> new Position(0xf00000000000000aL, new byte[0]));

    byte[] all = written(new RdbWriter.Options().aux("repl-offset", "77"));
    byte[] one = written(new RdbWriter.Options().database(2));

    RdbSummary none = load(written(new RdbWriter.Options().withoutKeys()));
    assertThat(List.of(none.keys(), none.scripts())).containsExactly(0L, 1L);
    assertThat(none.dbVersion()).isEmpty();
    assertThat(loadedByRedis(one)).containsOnlyKeys("2:b");
    assertThat(load(one).dbVersion()).isEmpty();
    assertThat(loadedByRedis(all)).containsOnlyKeys("0:a", "2:b");
    assertRedisCheckAccepts();
    RdbSummary summary = load(all);
    assertThat(summary.dbVersion()).hasValue(0xf00000000000000aL);
    assertThat(summary.aux()).containsEntry("repl-offset", "77");
    byte[] sha = redis.call("SCRIPT", "LOAD", "return 1").bytes();
    assertThat(
            engine.call(() -> HashValue.at(engine.systemDatabase(), SystemKeys.scripts()).get(sha)))
        .asString()
        .isEqualTo("return 1");
  }

  @Test
  void expiredKeysAreLeftOutOrKeptAndThenWritten() throws IOException {
    // Expiries of 0 ms, of 1 s, and in 2033.
    byte[] file =
        hex(
            HEADER
                + "fc 0000000000000000 00 0161 0131   fd 01000000 02 0162 01 0178"
                + "fd 00943577 00 0163 0133"
                + END);
    assertThat(load(file).expiredKeys()).isEqualTo(2);
    assertThat(load(file, new RdbReader.Options().keepExpired(true)).keys()).isEqualTo(3);
    engine.maintain();

    byte[] again = written(new RdbWriter.Options());
    assertThat(load(again).expiredKeys()).isEqualTo(2);
    assertThat(loadedByRedis(again).get("0:c").items().get(0).number())
        .isEqualTo(2_000_000_000_000L);
  }

  @Test
  void aBufferedStreamIsLeftJustAfterTheFile() throws IOException {
    for (int length : new int[] {1, 65_400, 200_000}) {
      redis.call("SET", "k", Samples.noise(new Random(1), length));
      byte[] file = savedByRedis();
      byte[] tail = Samples.noise(new Random(2), 100_000);
      InputStream stream =
          new BufferedInputStream(
              new SequenceInputStream(
                  new ByteArrayInputStream(Arrays.copyOf(file, file.length + 3)),
                  new ByteArrayInputStream(tail)));
      clear();
      long[] reported = {0};
      RdbReader.Options options =
          new RdbReader.Options().progress((bytes, keys) -> reported[0] = bytes);
      assertThat(RdbReader.load(stream, engine, options).bytes()).isEqualTo(file.length);
      assertThat(reported[0]).isEqualTo(file.length);
      assertThat(stream.readNBytes(3)).containsOnly(0);
      assertThat(stream.readAllBytes()).isEqualTo(tail);
    }
  }

  @Test
  void aRefusalNamesItsCauseAndOffset() {
    Map.of(
            "6e6f7420616e20524442",
            "this is no RDB: it does not begin with REDIS or VALKEY, at offset 5",
            "524544495330303030",
            "the RDB version \"0000\" is not valid, at offset 9",
            HEADER + "fe10",
            "the data needs database 16, and `databases` is 16, at offset 11",
            HEADER + "00 0161 0131 00 0161 0132" + END,
            "the key \"a\" occurs twice, at offset 15",
            HEADER + "00 010a 05",
            "the data ends too early, in the key \"\\x0a\", at offset 13",
            HEADER + "f5 0178",
            "a function library has no name in its first line, at offset 12",
            HEADER + "ff 0100000000000000",
            "the checksum does not match the data before it, at offset 18")
        .forEach((file, message) -> assertThatThrownBy(() -> load(hex(file))).hasMessage(message));
  }

  @Test
  void everyCutAndEveryChangeOfAFileIsRefused() throws IOException {
    Samples.addSmall(redis);
    redis.call("FUNCTION", "LOAD", LIBRARY);
    byte[] file = savedByRedis();
    Random random = new Random(3);
    for (int length = 0; length < file.length; length++) {
      assertThat(refusalOf(Arrays.copyOf(file, length)).offset()).isEqualTo(length);
      byte[] changed = Payloads.mutate(file, random);
      // An older version number is a file without a checksum.
      if (!Arrays.equals(changed, file) && Arrays.equals(changed, 0, 9, file, 0, 9)) {
        assertThat(refusalOf(changed).offset()).isBetween(0L, (long) file.length);
      }
    }
  }

  @Test
  void aChangedFileWithoutAChecksumLoadsOrIsRefused() throws IOException {
    Random random = new Random(4);
    int refused = 0;
    for (byte[] file : OldFiles.all().values()) {
      for (int round = 0; round < 100 && file.length < 2000; round++) {
        refused += refusalOf(Payloads.mutate(file, random)) == null ? 0 : 1;
      }
    }
    assertThat(refused).isPositive();
  }

  /** Null if it loads. Any other failure fails the test. */
  private RdbException refusalOf(byte[] file) throws IOException {
    try {
      load(file);
      return null;
    } catch (RdbException e) {
      return e;
    }
  }

  private RdbSummary load(byte[] file) throws IOException {
    return load(file, new RdbReader.Options());
  }

  private RdbSummary load(byte[] file, RdbReader.Options options) throws IOException {
    clear();
    return RdbReader.load(new ByteArrayInputStream(file), engine, options);
  }

  private void clear() {
    engine.run(
        () -> {
          engine.systemDatabase().delete(SystemKeys.functions());
          engine.systemDatabase().delete(SystemKeys.scripts());
          for (int index = 0; index < engine.databases(); index++) {
            engine.database(index).clear();
          }
        });
  }

  private byte[] written(RdbWriter.Options options) throws IOException {
    Path checkpoint = directory.resolve("checkpoint" + checkpoints++);
    engine.checkpointAndWait(checkpoint);
    ByteArrayOutputStream file = new ByteArrayOutputStream();
    try (Engine source =
        Engine.openReadOnly(new EngineOptions(checkpoint).maxMemoryBytes(32 << 20))) {
      RdbWriter.write(source, file, options);
    }
    return file.toByteArray();
  }

  private static byte[] savedByRedis() throws IOException {
    assertThat(redis.line("SAVE")).isEqualTo(Reply.OK);
    return Files.readAllBytes(redisFile());
  }

  private static Map<String, Reply> loadedByRedis(byte[] file) throws IOException {
    Files.write(redisFile(), file);
    assertThat(redis.line("DEBUG RELOAD NOSAVE")).isEqualTo(Reply.OK);
    return Contents.of(redis);
  }

  private static void assertRedisCheckAccepts() throws IOException {
    Process check =
        new ProcessBuilder(RedisPrograms.path("redis-check-rdb").toString(), redisFile().toString())
            .redirectErrorStream(true)
            .start();
    assertThat(new String(check.getInputStream().readAllBytes(), ISO_8859_1))
        .contains("RDB looks OK");
  }

  private static Path redisFile() {
    return process.directory().resolve("dump.rdb");
  }
}
