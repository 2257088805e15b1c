package nds.tools.process;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** The script {@code nds} of the checkout or the installed copy that this code belongs to. */
public final class Launcher {
  private Launcher() {}

  public static Path root() {
    return Path.of(
        Objects.requireNonNull(System.getProperty("nds.root"), "./nds and Maven set nds.root"));
  }

  /** Runs on this JVM's JDK, and never rebuilds: an edit must not change what is under test. */
  public static ProcessBuilder command(List<String> arguments) {
    String script = System.getProperty("nds.launcher", root().resolve("nds").toString());
    List<String> words = new ArrayList<>(List.of(script));
    words.addAll(arguments);
    ProcessBuilder command = new ProcessBuilder(words);
    command.environment().put("JAVA_HOME", System.getProperty("java.home"));
    command.environment().put("NDS_SKIP_BUILD", "1");
    return command;
  }

  public static ProcessBuilder server(int port, Path dir, String... moreArguments) {
    ProcessBuilder command = command(List.of("server", "--port", "" + port, "--dir", "" + dir));
    command.command().addAll(List.of(moreArguments));
    return command;
  }
}
