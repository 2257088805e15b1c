package nds.tools.cluster;

import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/** A short version of {@code tools/bin/long-run cluster}. */
@EnabledIfSystemProperty(named = "nds.long", matches = "true")
class ClusterFaultsIT {
  @Test
  void faultsDuringMovesLoseNoConfirmedWriteAndGiveNoSlotTwoMasters() throws IOException {
    try (ClusterFaults faults = new ClusterFaults(1)) {
      faults.run(10);
    }
  }
}
