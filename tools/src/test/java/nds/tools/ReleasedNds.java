package nds.tools;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Stream;
import nds.server.testing.DebianPrograms;
import nds.tools.process.Launcher;
import nds.tools.process.Workspace;

/**
 * The last release of NDS, which writes storage format 1. Its first use may build it, so only the
 * long tests use it. Where it cannot be had, the calling test is skipped, or fails if CI=true.
 */
public final class ReleasedNds {
  private ReleasedNds() {}

  /** Like {@link NdsProcess#start(Path, String...)}. */
  public static NdsProcess start(Path dir, String... directives) throws IOException {
    String launcher = launcher();
    return NdsProcess.start(command -> command.command().set(0, launcher), dir, directives);
  }

  /** Runs one of its tools, which must succeed. */
  public static void run(Object... arguments) throws IOException {
    ProcessBuilder command = Launcher.command(Stream.of(arguments).map(String::valueOf).toList());
    command.command().set(0, launcher());
    try (Workspace workspace = Workspace.inTemporaryDirectory()) {
      workspace.start(command).awaitSuccess(Duration.ofMinutes(2));
    }
  }

  private static String launcher() {
    return DebianPrograms.found("nds", "find-released-nds").toString();
  }
}
