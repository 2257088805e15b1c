package nds.tools.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import nds.server.testing.EtcdProcess;
import nds.server.testing.FreePort;
import nds.server.testing.TestCluster;
import nds.tools.process.Child;
import nds.tools.process.Launcher;
import nds.tools.process.Poll;
import nds.tools.process.Workspace;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;

@EnabledIfSystemProperty(named = "nds.long", matches = "true")
class LocalClusterIT {
  private static final int PORTS = 8;

  @Test
  void theScriptStartsAClusterThatOutlastsARestart(@TempDir Path directory) throws IOException {
    EtcdProcess.program("etcd");
    int first = freeRange();
    for (int run = 1; run <= 2; run++) {
      try (Workspace workspace = Workspace.inTemporaryDirectory()) {
        ProcessBuilder command = Launcher.command(List.of(directory.toString(), "" + first));
        command.command().set(0, Launcher.root().resolve("tools/bin/local-cluster").toString());
        Child script = workspace.start(command);
        Poll.until(
            Duration.ofMinutes(2), () -> !script.isAlive() || script.output().contains("is up"));
        assertThat(script.output()).contains("The cluster is up");
        TestCluster.awaitHealthy(IntStream.range(first, first + 6).boxed().toList());
        assertThat(TestCluster.route(first, "INCR a").number()).isEqualTo(run);
        script.signal("TERM");
        assertThat(script.awaitExit()).isZero();
      }
    }
  }

  private static int freeRange() {
    int first = FreePort.find();
    for (int length = 1; length < PORTS; ) {
      int next = FreePort.find();
      first = next == first + length ? first : next;
      length = next - first + 1;
    }
    return first;
  }
}
