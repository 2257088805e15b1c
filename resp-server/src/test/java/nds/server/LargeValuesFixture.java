package nds.server;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import nds.engine.Engine;
import nds.engine.EngineStats;
import nds.engine.UnreliableDisk;
import nds.server.testing.NdsServer;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;

/** A server on an unreliable disk, with a large value of each type. */
abstract class LargeValuesFixture {
  static final int ELEMENTS = 12_000;
  static final String PADDING = "x".repeat(60);
  private static final Pattern REPEATED = Pattern.compile("(\\d+)\\*\\{([^}]*)}");

  static UnreliableDisk disk;
  static NdsServer server;
  static RespClient client;
  private static Engine engine;

  @BeforeAll
  static void storeLargeValues() {
    disk = new UnreliableDisk();
    server =
        NdsServer.start(options -> engine = disk.open(options), "save \"\"", "nds-inline-reads no");
    client = server.connect();
    for (String line :
        List.of(
            "HSET hash ALL{f# ~}",
            "HSET timed ALL{f# ~}",
            "HEXPIRE timed 100000 FIELDS " + ELEMENTS + " ALL{f#}",
            "SADD set ALL{m#~}",
            "ZADD zset ALL{# m#~}",
            "RPUSH list ALL{#~}",
            "JSON.SET document $ []",
            "JSON.ARRAPPEND document $ ALL{[#,\"~\",true]}",
            "BF.INSERT bloom CAPACITY 1000000 ITEMS ALL{i#}",
            "CF.INSERT cuckoo CAPACITY 1000000 ITEMS ALL{i#}",
            "ARSET array 0 ALL{#~}")) {
      assertThat(client.call(words(line.replace("ALL", ELEMENTS + "*"))).isError()).isFalse();
    }
    for (int i = 1; i <= ELEMENTS; i++) {
      client.send("XADD", "stream", i, "field", PADDING);
    }
    client.flush();
    IntStream.range(0, ELEMENTS).forEach(i -> client.read());
    client.line("XGROUP CREATE stream group 0");
    client.line("XREADGROUP GROUP group reader COUNT 6000 STREAMS stream >");
    client.call("SET", "long", "x".repeat(1_000_000));
    for (int i = 0; i < 100; i++) {
      client.call("SET", "string" + position(i), "x".repeat(30_000));
    }
  }

  @AfterAll
  static void stop() throws IOException {
    client.close();
    server.close();
  }

  @AfterEach
  void mend() {
    disk.mend();
  }

  static void evict() {
    client.line("NDS EVICT");
    client.line("NDS CLEARSTATS");
    disk.takeCommandThreadReads();
  }

  /** The server is idle, and its last reply came after it had written these. */
  static EngineStats stats() {
    return engine.stats();
  }

  /** Expands {@code 3*{f#}} to three words with scattered numbers, and "~" to some padding. */
  static Object[] words(String line) {
    String expanded =
        REPEATED
            .matcher(line)
            .replaceAll(
                match ->
                    IntStream.range(0, Integer.parseInt(match.group(1)))
                        .mapToObj(i -> match.group(2).replace("#", "" + position(i)))
                        .collect(Collectors.joining(" ")));
    return expanded.replace("~", PADDING).split(" ");
  }

  static int position(int index) {
    return index * 7919 % ELEMENTS;
  }
}
