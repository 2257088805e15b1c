package nds.tools;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.IntFunction;
import nds.server.testing.InfoFields;
import nds.server.testing.RedisPrograms;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.tools.bench.Documents;
import nds.tools.process.Child;
import nds.tools.process.RequestBuffer;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Peak RSS stays within {@code maxmemory} + 192 MB, whatever the data. */
@EnabledOnOs(OS.LINUX)
@Timeout(value = 10, unit = TimeUnit.MINUTES)
class BoundedMemoryIT {
  static final String MAXMEMORY = "maxmemory 32mb";
  private static final long MAXMEMORY_BYTES = 32L << 20;
  static final long RSS_LIMIT_BYTES = MAXMEMORY_BYTES + (192L << 20);
  private static final int BATCH_KEYS = 1000;
  private static final boolean LONG = Boolean.getBoolean("nds.long");

  /** Ten times is more than the whole bound, so even the short run cannot pass by holding it. */
  private static final long DATA_BYTES = (LONG ? 20 : 10) * MAXMEMORY_BYTES;

  /** Documents read back in the short run are still several times the row cache. */
  private static final int READ_ONE_BATCH_IN = LONG ? 1 : 4;

  /** About what a tiny key takes in Redis, and more than it takes in NDS. */
  private static final int TINY_KEY_BYTES = 64;

  /** Strides that visit every key once. Loading in scattered order takes several times as long. */
  private static final long SCATTERED = 1_000_003;

  private static final long IN_ORDER = 1;

  private static final int ELEMENT_BYTES = 512;

  @TempDir Path dir;

  @Test
  void manyTimesMaxmemoryOfJson() throws IOException {
    loadKillAndReadBack(
        (int) (DATA_BYTES / Documents.BYTES),
        Documents.BYTES,
        LONG ? SCATTERED : IN_ORDER,
        key -> new String(Documents.of(key), ISO_8859_1));
  }

  @Test
  void manyTimesMaxmemoryOfTinyKeys() throws IOException {
    int keys = (int) (DATA_BYTES / TINY_KEY_BYTES / (LONG ? 1 : 2));
    loadKillAndReadBack(keys, TINY_KEY_BYTES, IN_ORDER, Integer::toString);
  }

  /** One value of each type, each larger than the bound. */
  @EnabledIfSystemProperty(named = "nds.long", matches = "true")
  @ParameterizedTest
  @ValueSource(
      strings = {
        "APPEND v @; STRLEN",
        "RPUSH v @; LLEN",
        "SADD v #@; SCARD",
        "HSET v # @; HLEN",
        "ZADD v # #@; ZCARD",
        "XADD v #-1 f @; XLEN"
      })
  void manyTimesMaxmemoryInOneValue(String addAndCount) throws IOException {
    String[] commands = addAndCount.split("; ");
    String filler = "x".repeat(ELEMENT_BYTES);
    long elements = DATA_BYTES / ELEMENT_BYTES;
    try (NdsProcess server = NdsProcess.start(dir, MAXMEMORY, "proto-max-bulk-len 1gb");
        RespClient client = server.connect()) {
      for (long sent = 1; sent <= elements; sent++) {
        String add = commands[0].replace("#", "" + (10_000_000 + sent)).replace("@", filler);
        client.send((Object[]) add.split(" "));
        for (int read = 0; sent % 1024 == 0 && read < 1024; read++) {
          assertThat(client.read().isError()).isFalse();
        }
      }
      assertThat(client.call(commands[1], "v").number()).isIn(elements, DATA_BYTES);
      assertThat(client.line("NDS FLUSH")).isEqualTo(Reply.OK);
      assertWithinBound(server);
    }
  }

  private void loadKillAndReadBack(int keys, int keyBytes, long stride, IntFunction<String> values)
      throws IOException {
    try (NdsProcess server = NdsProcess.start(dir, MAXMEMORY);
        RespClient client = server.connect()) {
      pipeInto(server, keys, stride, values);
      assertThat(client.line("NDS FLUSH")).isEqualTo(Reply.OK);
      assertThat(InfoFields.number(client, "nds_keys_in_memory"))
          .isLessThan(MAXMEMORY_BYTES / keyBytes);
      assertWithinBound(server);
      server.kill9();
    }
    try (NdsProcess server = NdsProcess.start(dir, MAXMEMORY);
        RespClient client = server.connect()) {
      assertThat(client.line("DBSIZE").number()).isEqualTo(keys);
      readBack(client, keys, values);
      assertWithinBound(server);
    }
  }

  private static void pipeInto(NdsProcess server, int keys, long stride, IntFunction<String> values)
      throws IOException {
    String redisCli = RedisPrograms.path("redis-cli").toString();
    try (Workspace workspace = Workspace.inTemporaryDirectory()) {
      Child pipe =
          workspace.start(new ProcessBuilder(redisCli, "-p", "" + server.port(), "--pipe"));
      RequestBuffer requests = new RequestBuffer();
      try (OutputStream input = pipe.input()) {
        for (int sent = 1; sent <= keys; sent++) {
          int key = (int) (sent * stride % keys);
          requests.add("SET", nameOf(key), values.apply(key));
          if (sent % BATCH_KEYS == 0 || sent == keys) {
            requests.drainTo(input);
          }
        }
      }
      assertThat(pipe.awaitSuccess(Duration.ofMinutes(5))).contains("errors: 0, replies: " + keys);
    }
  }

  private static void readBack(RespClient client, int keys, IntFunction<String> values) {
    for (int start = 0; start < keys; start += BATCH_KEYS * READ_ONE_BATCH_IN) {
      List<Object> command = new ArrayList<>(List.of("MGET"));
      List<String> expected = new ArrayList<>();
      for (int key = start; key < Math.min(start + BATCH_KEYS, keys); key++) {
        command.add(nameOf(key));
        expected.add(values.apply(key));
      }
      assertThat(client.call(command.toArray()).texts()).isEqualTo(expected);
    }
  }

  private static String nameOf(int key) {
    return "key:" + (100_000_000 + key);
  }

  private static void assertWithinBound(NdsProcess server) throws IOException {
    assertThat(server.peakRssBytes()).isLessThanOrEqualTo(RSS_LIMIT_BYTES);
    assertThat(server.complaints()).isEmpty();
  }
}
