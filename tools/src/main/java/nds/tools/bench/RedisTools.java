package nds.tools.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import nds.tools.process.Launcher;
import nds.tools.process.Workspace;

/** The directory that holds redis-server, redis-cli and redis-benchmark. */
record RedisTools(Path directory) {
  static RedisTools find(Workspace workspace) throws IOException {
    Path script = Launcher.root().resolve("tools/bin/find-redis");
    if (!Files.exists(script)) {
      return onPath();
    }
    ProcessBuilder finder = new ProcessBuilder(script.toString());
    List<String> lines =
        workspace.start(finder).awaitSuccess(Duration.ofMinutes(5)).lines().toList();
    return new RedisTools(Path.of(lines.get(lines.size() - 1)));
  }

  /** An installed copy downloads nothing. */
  private static RedisTools onPath() throws IOException {
    for (String entry : Objects.requireNonNullElse(System.getenv("PATH"), "").split(":")) {
      Path directory = Path.of(entry).toAbsolutePath();
      if (Stream.of("redis-server", "redis-cli", "redis-benchmark")
          .allMatch(program -> Files.isExecutable(directory.resolve(program)))) {
        return new RedisTools(directory);
      }
    }
    throw new IOException(
        "the benchmark compares NDS with Redis: it needs redis-server, redis-cli and"
            + " redis-benchmark in one directory on PATH");
  }

  ProcessBuilder command(String program, String... arguments) {
    ProcessBuilder command = new ProcessBuilder(directory.resolve(program).toString());
    command.command().addAll(List.of(arguments));
    return command;
  }

  String version(Workspace workspace) throws IOException {
    String banner =
        workspace.start(command("redis-server", "--version")).awaitSuccess(Duration.ofSeconds(30));
    return banner.replaceFirst("(?s).* v=(\\S+).*", "$1");
  }
}
