package nds.server.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Objects;
import org.junit.jupiter.api.Assumptions;

/** Locates Redis's own programs, through one run of {@code tools/bin/find-redis}. */
public final class RedisPrograms {
  private record Search(boolean found, String directoryOrCause) {}

  private static Search search;

  private RedisPrograms() {}

  /**
   * The path of redis-server, redis-cli or redis-benchmark. Where they cannot be had, the calling
   * test is skipped, or fails if CI=true.
   */
  public static synchronized Path path(String name) {
    if (search == null) {
      search = runScript();
    }
    if (search.found()) {
      return Path.of(search.directoryOrCause(), name);
    }
    String message = "This test needs " + name + ". " + search.directoryOrCause();
    if ("true".equals(System.getenv("CI"))) {
      throw new AssertionError(message);
    }
    System.err.println("Skipped: " + message);
    return Assumptions.abort(message);
  }

  private static Search runScript() {
    String root =
        Objects.requireNonNull(
            System.getProperty("nds.root"), "Set the property nds.root to the repository's root");
    try {
      Process script = new ProcessBuilder(Path.of(root, "tools/bin/find-redis").toString()).start();
      String directory = new String(script.getInputStream().readAllBytes(), UTF_8).strip();
      String cause = new String(script.getErrorStream().readAllBytes(), UTF_8).strip();
      boolean found = script.onExit().join().exitValue() == 0;
      return new Search(found, found ? directory : cause);
    } catch (IOException e) {
      return new Search(false, e.getMessage());
    }
  }
}
