package nds.tools.disk;

import static nds.tools.disk.NoisyKeys.name;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import nds.server.testing.InfoFields;
import nds.server.testing.RedisPrograms;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.tools.NdsProcess;
import nds.tools.ToolRun;
import nds.tools.process.PeakSize;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The real process as a cache. */
class CacheIT {
  private static final int DISK_MEGABYTES = Integer.getInteger("nds.disk.megabytes", 64);
  private static final int KEYS_PER_MEGABYTE = 256;
  private static final String[] CACHE = {"nds-maxdisk 100%", "nds-maxdisk-policy allkeys-lru"};

  @Test
  void aSmallDiskTakesManyTimesItsSizeAndKeepsTheKeysInUseThroughKill9(@TempDir Path dir)
      throws Exception {
    NoisyKeys keys = new NoisyKeys();
    try (SmallDisk disk = new SmallDisk(DISK_MEGABYTES);
        PeakSize peak = new PeakSize(disk.file("data/freezer"))) {
      for (int life = 0; life < 2; life++) {
        try (NdsProcess server = disk.startServer(CACHE);
            RespClient client = server.connect()) {
          for (int megabyte = 0; megabyte < DISK_MEGABYTES * 3 / 2; megabyte++) {
            assertThat(keys.store(client, 1)).isEqualTo(Reply.OK);
            assertThat(client.call(onFirstMegabyte("TOUCH")).number()).isEqualTo(KEYS_PER_MEGABYTE);
          }
          long limitBytes = InfoFields.number(client, "nds_maxdisk");
          assertThat(peak.bytes()).isLessThan(limitBytes * 11 / 10);
          assertThat(client.line("DBSIZE").number() * 4096).isGreaterThan(limitBytes / 2);
          assertThat(server.complaints()).singleElement().asString().contains("nds-maxdisk 100%");
          server.kill9();
        }
      }
      Process copy = new ProcessBuilder("cp", "-r", "" + disk.file("data"), "" + dir).start();
      assertThat(copy.waitFor()).isZero();
      ToolRun.nds("verify", dir.resolve("data")).expect(0);
    }
  }

  @Test
  void redisCliFindsTheHotKeyAmongColdOnes(@TempDir Path dir) throws Exception {
    String redisCli = RedisPrograms.path("redis-cli").toString();
    try (NdsProcess server = NdsProcess.start(dir, "nds-maxdisk-policy allkeys-lfu");
        RespClient client = server.connect()) {
      new NoisyKeys().store(client, 1);
      IntStream.range(0, 500).forEach(i -> client.call("STRLEN", name(7)));
      client.line("NDS EVICT");

      Process tool = new ProcessBuilder(redisCli, "-p", "" + server.port(), "--hotkeys").start();

      assertThat(tool.inputReader().lines().filter(line -> line.startsWith("hot key found")))
          .first()
          .asString()
          .contains(name(7));
      assertThat(tool.waitFor()).isZero();
    }
  }

  private static Object[] onFirstMegabyte(String command) {
    Stream<String> names = IntStream.range(0, KEYS_PER_MEGABYTE).mapToObj(NoisyKeys::name);
    return Stream.concat(Stream.of(command), names).toArray();
  }
}
