package nds.tools;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import nds.server.testing.InfoFields;
import nds.server.testing.NumberedKeys;
import nds.server.testing.RedisPrograms;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.tools.bench.Documents;
import nds.tools.process.Child;
import nds.tools.process.Requests;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** Peak RSS stays within {@code maxmemory} + 192 MB. */
@EnabledOnOs(OS.LINUX)
class BoundedMemoryIT {
  private static final String MAXMEMORY = "maxmemory 32mb";
  private static final long MAXMEMORY_BYTES = 32L << 20;
  private static final long RSS_LIMIT_BYTES = MAXMEMORY_BYTES + (192L << 20);
  private static final int BATCH_KEYS = 1000;

  /** About what a tiny key takes in Redis, and more than it takes in NDS. */
  private static final int TINY_KEY_BYTES = 64;

  /** Strides that visit every key once. Loading in scattered order takes several times as long. */
  private static final long SCATTERED = 1_000_003;

  private static final long IN_ORDER = 1;

  @TempDir Path dir;

  @Test
  void tenTimesMaxmemoryOfJson() throws IOException {
    loadKillAndReadBack(
        (int) (10 * MAXMEMORY_BYTES / Documents.BYTES),
        SCATTERED,
        key -> new String(Documents.of(key), ISO_8859_1));
  }

  @Test
  void tenTimesMaxmemoryOfTinyKeys() throws IOException {
    loadKillAndReadBack((int) (10 * MAXMEMORY_BYTES / TINY_KEY_BYTES), IN_ORDER, Integer::toString);
  }

  @Test
  void clientsThatNeverReadHoldLittleMemoryAndNobodyUp() throws IOException {
    List<RespClient> deaf = new ArrayList<>();
    try (NdsProcess server = NdsProcess.start(dir, MAXMEMORY);
        RespClient client = server.connect()) {
      NumberedKeys large = new NumberedKeys("large:", 1, 900_000).store(client);
      NumberedKeys small = new NumberedKeys("small:", 1000, 100).store(client);
      for (int i = 0; i < 200; i++) {
        deaf.add(server.connect());
      }
      for (RespClient connection : deaf) {
        for (int i = 0; i < 8; i++) {
          connection.send("GET", large.name(0));
        }
        connection.flush();
      }
      small.assertStored(client);
      // More requests than a client's queue holds, so that they have to be carried out.
      for (RespClient connection : deaf) {
        for (int i = 0; i < 4 * small.count(); i++) {
          connection.send("GET", small.name(i % small.count()));
        }
        connection.flush();
      }
      InfoFields.await(client, "total_commands_processed", commands -> commands > 200 * 1000);
      small.assertStored(client);
      assertThat(deaf.get(0).read().text()).isEqualTo(large.value(0));
      assertWithinBound(server);
    } finally {
      deaf.forEach(RespClient::close);
    }
  }

  private void loadKillAndReadBack(int keys, long stride, IntFunction<String> values)
      throws IOException {
    try (NdsProcess server = NdsProcess.start(dir, MAXMEMORY);
        RespClient client = server.connect()) {
      pipeInto(server, keys, stride, values);
      assertThat(client.line("NDS FLUSH")).isEqualTo(Reply.OK);
      assertThat(InfoFields.number(client, "nds_keys_in_memory")).isLessThan(keys / 10);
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
      Requests requests = new Requests();
      try (OutputStream input = pipe.input()) {
        for (int sent = 1; sent <= keys; sent++) {
          int key = (int) (sent * stride % keys);
          requests.add("SET", nameOf(key), values.apply(key));
          if (sent % BATCH_KEYS == 0 || sent == keys) {
            requests.drainTo(input);
          }
        }
      }
      assertThat(pipe.awaitSuccess(Duration.ofMinutes(2))).contains("errors: 0, replies: " + keys);
    }
  }

  private static void readBack(RespClient client, int keys, IntFunction<String> values) {
    for (int start = 0; start < keys; start += BATCH_KEYS) {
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
