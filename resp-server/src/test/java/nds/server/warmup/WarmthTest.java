package nds.server.warmup;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import nds.server.testing.InfoFields;
import nds.server.testing.NdsServer;
import nds.server.testing.NumberedKeys;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WarmthTest {
  private static final NumberedKeys HOT = new NumberedKeys("hot", 300, 100);
  private static final NumberedKeys COLD = new NumberedKeys("cold", 700, 100);

  @ParameterizedTest
  @CsvSource({"hot, 300, done", "yes, 1000, done", "no, 0, none"})
  void aRestartLoadsWhatTheModeSaysAndPreloadTheRest(String mode, int keys, String status)
      throws IOException {
    try (NdsServer server = NdsServer.start("nds-preload " + mode)) {
      try (RespClient client = server.connect()) {
        COLD.store(client);
        client.line("NDS EVICT");
        HOT.store(client);
      }
      server.restart();
      try (RespClient client = server.connect()) {
        assertThat(afterPreload(client))
            .containsEntry("nds_preload_status", status)
            .containsEntry("nds_preload_keys", "" + keys)
            .containsEntry("nds_keys_in_memory", "" + keys);
        assertThat(client.line("NDS PRELOAD")).isEqualTo(Reply.OK);
        assertThat(afterPreload(client))
            .containsEntry("nds_preload_percent", "100.00")
            .containsEntry("nds_keys_in_memory", "1000");
        HOT.assertStored(client);
        COLD.assertStored(client);
        assertThat(InfoFields.number(client, "nds_cache_misses")).isZero();
      }
      assertThat(server.directory().resolve(WarmStarts.RECORD_NAME).toFile().exists())
          .isEqualTo(!mode.equals("no"));
    }
  }

  @Test
  void settingTheModeActsAtOnceAndNoClientCanOverwriteTheRecord() throws IOException {
    try (NdsServer server = NdsServer.start();
        RespClient client = server.connect()) {
      COLD.store(client);
      client.line("NDS EVICT");
      assertThat(client.line("CONFIG SET nds-preload yes")).isEqualTo(Reply.OK);
      assertThat(afterPreload(client)).containsEntry("nds_keys_in_memory", "700");
      assertThat(client.line("CONFIG SET nds-preload warm").text()).contains("hot, yes, no");
      assertThat(client.call("BGSAVETO", WarmStarts.RECORD_NAME).text())
          .contains("kept for the server's own files");
    }
  }

  @Test
  void adviseWaitsForSamplesAndThenFindsTheSizeThatHoldsTheKeys() throws IOException {
    try (NdsServer server = NdsServer.start();
        RespClient client = server.connect()) {
      assertThat(client.line("NDS ADVISE").texts())
          .containsExactly("status=too-few-samples lookups=0 samples=0 lookups_needed=8000");
      NumberedKeys keys = new NumberedKeys("key", 12_000, 3000).store(client);
      keys.assertStored(client);
      client.line("NDS CLEARSTATS");
      keys.assertStored(client);

      List<Map<String, String>> lines = advise(client, "");

      assertThat(lines.get(0)).containsEntry("status", "ok").containsEntry("lookups", "12000");
      assertThat(Long.parseLong(lines.get(0).get("enough")) >> 20).isBetween(44L, 72L);
      assertThat(lines.get(1)).containsEntry("human", "32mb").containsEntry("current", "1");
      assertThat(Double.parseDouble(lines.get(1).get("hit_rate"))).isLessThan(25);
      assertThat(lines.get(lines.size() - 1))
          .containsEntry("maxmemory", "" + (512 << 20))
          .containsEntry("hit_rate", "100.00")
          .containsEntry("with_pages", "100.00")
          .containsEntry("current", "0");
      assertThat(advise(client, " 1GB 40mb 1gb 9223372036854775807").stream().skip(1))
          .extracting(line -> line.get("human"))
          .containsExactly("40mb", "1gb", "8589934592gb");
      for (String size : List.of("0", "31mb", "-1", "lots", "", "99999999999999999999999gb")) {
        assertThat(client.call("NDS", "ADVISE", size).text()).as(size).contains("at least 32mb");
      }
    }
  }

  private static List<Map<String, String>> advise(RespClient client, String sizes) {
    return client.line("NDS ADVISE" + sizes).texts().stream()
        .map(
            line ->
                Arrays.stream(line.split(" "))
                    .map(field -> field.split("="))
                    .collect(Collectors.toMap(field -> field[0], field -> field[1])))
        .toList();
  }

  private static Map<String, String> afterPreload(RespClient client) {
    InfoFields.await(client, "nds_preload_in_progress", running -> running == 0);
    return InfoFields.of(client, "nds");
  }
}
