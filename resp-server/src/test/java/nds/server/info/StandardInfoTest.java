package nds.server.info;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import nds.server.testing.InfoFields;
import nds.server.testing.RespClient;
import nds.server.testing.SideBySide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class StandardInfoTest {
  @RegisterExtension static final SideBySide BOTH = new SideBySide();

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
