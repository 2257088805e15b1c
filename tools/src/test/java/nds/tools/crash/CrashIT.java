package nds.tools.crash;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import nds.server.testing.Peer;
import nds.tools.Format1Data;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** One kill a {@link Scenario}. {@link LongRun} kills at every step, and syncs with Redis too. */
@EnabledOnOs(OS.LINUX)
class CrashIT {
  /** If the tests are to be skipped, that comes before they have started anything. */
  @BeforeEach
  void findReference() {
    Peer.REDIS_8_8.program("server");
  }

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

  @Test
  void killsDuringAnUpgradeLeaveAPrefixOfHistory() throws IOException {
    try (UpgradeCrashes crashes = new UpgradeCrashes(Long.getLong("nds.seed", 1), 3000)) {
      crashes.upgrade(Format1Data.DOWNGRADED, 2);
      assertThat(crashes.killsDuringUpgrade()).isPositive();
    }
  }
}
