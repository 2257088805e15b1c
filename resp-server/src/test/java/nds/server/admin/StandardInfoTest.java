package nds.server.admin;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import nds.server.testing.InfoFields;
import nds.server.testing.Peer;
import nds.server.testing.Reply;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import nds.server.testing.Twins;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class StandardInfoTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide(Peer.REDIS_8_8);

  @Test
  void commandsAndErrorsAreCountedAsInRedisAndARunThatWaitedForTheDiskOnce() {
    BOTH.same("SET text x");
    BOTH.evict();
    """
    CONFIG RESETSTAT
    GET text
    INCR text
    INCR
    NONSENSE
    HELLO 9
    MULTI
    GET text
    INCR text
    EXEC
    MULTI
    GET
    EXEC
    CLIENT GETNAME
    """
        .lines()
        .forEach(BOTH::same);
    for (String section : List.of("commandstats", "errorstats")) {
      assertThat(withoutTimes(BOTH.ndsClient(), section))
          .isNotEmpty()
          .isEqualTo(withoutTimes(BOTH.redisClient(), section));
    }
    assertThat(InfoFields.number(BOTH.ndsClient(), "total_error_replies"))
        .isEqualTo(InfoFields.number(BOTH.redisClient(), "total_error_replies"));
  }

  @Test
  void lookUpsAreCountedByKindOfCommandWhereverTheKeyIs() {
    BOTH.same("MSET a 1 b 2");
    BOTH.evict();
    List.of("CONFIG RESETSTAT", "MGET a x y", "INCR b", "INCR new", "DEL a x y")
        .forEach(BOTH::same);
    assertThat(InfoFields.of(BOTH.ndsClient(), "stats"))
        .containsEntry(
            "keyspace_hits", InfoFields.of(BOTH.redisClient(), "stats").get("keyspace_hits"))
        .containsEntry("keyspace_read_hits", "1")
        .containsEntry("keyspace_read_misses", "2")
        .containsEntry("keyspace_write_hits", "2")
        .containsEntry("keyspace_write_misses", "3");
  }

  @Test
  void theSectionsAreRedissInItsOrder() {
    for (String which : List.of("default", "all", "everything", "modules", "LatencyStats")) {
      BOTH.same(
          info ->
              Reply.bulk(
                  info.text()
                      .lines()
                      .filter(line -> line.matches("# (?!NDS|Keysizes).*"))
                      .toList()
                      .toString()),
          "INFO",
          which);
    }
  }

  @Test
  void ratesFollowTheTraffic() {
    // Asking is traffic too.
    InfoFields.await(BOTH.ndsClient(), "instantaneous_ops_per_sec", rate -> rate > 0);
    Map<String, String> stats = InfoFields.of(BOTH.ndsClient(), "stats");
    assertThat(Double.parseDouble(stats.get("instantaneous_output_kbps"))).isPositive();
    assertThat(
            Twins.stream(BOTH.ndsClient(), "MULTI\nCONFIG RESETSTAT\nINFO stats\nEXEC")
                .get(3)
                .items()
                .get(1)
                .text())
        .contains("instantaneous_ops_per_sec:0\r\n");
  }

  @Test
  void cpuTimeIsThatOfTheProcess() {
    Map<String, String> cpu = InfoFields.of(BOTH.ndsClient(), "cpu");
    double seconds =
        Double.parseDouble(cpu.get("used_cpu_user")) + Double.parseDouble(cpu.get("used_cpu_sys"));
    long laterMillis = ProcessHandle.current().info().totalCpuDuration().orElseThrow().toMillis();
    assertThat(seconds).isPositive().isLessThanOrEqualTo(laterMillis / 1000.0 + 0.01);
  }

  private static Map<String, String> withoutTimes(RespClient client, String section) {
    Map<String, String> fields = InfoFields.of(client, section);
    fields.replaceAll(
        (name, value) -> value.replaceAll("usec=\\d+,usec_per_call=\\d+\\.\\d\\d", ""));
    return fields;
  }
}
