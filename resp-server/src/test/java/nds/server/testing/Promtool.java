package nds.server.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;

/** Runs Prometheus's own checker. */
public final class Promtool {
  private Promtool() {}

  /** Returns the output, and fails the test unless the exit code is 0. */
  public static String run(String input, String... arguments) throws IOException {
    List<String> command = new ArrayList<>(List.of(arguments));
    command.add(0, DebianPrograms.path("prometheus", "promtool").toString());
    Process promtool = new ProcessBuilder(command).redirectErrorStream(true).start();
    try (OutputStream in = promtool.getOutputStream()) {
      in.write(input.getBytes(UTF_8));
    }
    String output = new String(promtool.getInputStream().readAllBytes(), UTF_8);
    assertThat(promtool.onExit().join().exitValue()).as(output).isZero();
    return output;
  }
}
