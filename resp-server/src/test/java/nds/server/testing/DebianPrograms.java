package nds.server.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.Assumptions;

/** Locates the programs of other projects, through {@code tools/bin/find-programs}. */
public final class DebianPrograms {
  private record Search(boolean found, String directoryOrCause) {}

  private static final Map<String, Search> SEARCHES = new HashMap<>();

  private DebianPrograms() {}

  /** Where the program cannot be had, the calling test is skipped, or fails if CI=true. */
  public static Path path(String debianPackage, String program) {
    return found(program, "find-programs", debianPackage, program);
  }

  /** A file of the package, by its path without the first slash. */
  public static Path file(String debianPackage, String path) {
    return found(path, "find-programs", debianPackage);
  }

  /** A file in the directory that a script of {@code tools/bin} prints. */
  public static synchronized Path found(String program, String... script) {
    Search search = SEARCHES.computeIfAbsent(String.join(" ", script), unused -> run(script));
    if (search.found()) {
      return Path.of(search.directoryOrCause(), program);
    }
    String message = "This test needs " + program + ". " + search.directoryOrCause();
    if ("true".equals(System.getenv("CI"))) {
      throw new AssertionError(message);
    }
    System.err.println("Skipped: " + message);
    return Assumptions.abort(message);
  }

  private static Search run(String... words) {
    String root =
        requireNonNull(
            System.getProperty("nds.root"), "Set the property nds.root to the repository's root");
    String[] command = words.clone();
    command[0] = Path.of(root, "tools/bin", words[0]).toString();
    try {
      Process script = new ProcessBuilder(command).start();
      String directory = new String(script.getInputStream().readAllBytes(), UTF_8).strip();
      String cause = new String(script.getErrorStream().readAllBytes(), UTF_8).strip();
      boolean found = script.onExit().join().exitValue() == 0;
      return new Search(found, found ? directory : cause);
    } catch (IOException e) {
      return new Search(false, e.getMessage());
    }
  }
}
