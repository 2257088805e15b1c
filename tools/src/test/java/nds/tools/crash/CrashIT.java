package nds.tools.crash;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** One kill a {@link Scenario}. {@link LongRun} kills at every step, and syncs with Redis too. */
@EnabledOnOs(OS.LINUX)
class CrashIT {
  @Test
  void theDiskAlwaysHoldsAPrefixOfHistory() throws IOException {
    List<String> missed = new ArrayList<>();
    List<Scenario> withoutRedis =
        Scenario.ALL.stream().filter(scenario -> !scenario.name().endsWith("Redis")).toList();
    try (Crashes crashes = new Crashes(Long.getLong("nds.seed", 1))) {
      for (Scenario scenario : withoutRedis) {
        Crashes.Outcome outcome = crashes.killAt(scenario, scenario.keyStep());
        if (!outcome.trapped()) {
          missed.add(scenario.name() + " took " + outcome.steps().stream().distinct().toList());
        }
      }
      assertThat(crashes.evictions()).isPositive();
      assertThat(crashes.cutLogs()).isPositive();
    }
    assertThat(missed).as("scenarios that never came to their key step").isEmpty();
  }
}
