package nds.tools.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import nds.tools.process.Executables;
import nds.tools.process.Launcher;
import nds.tools.process.Workspace;

/** The directory that holds redis-server, redis-cli and redis-benchmark. */
record RedisTools(Path directory) {
  static RedisTools find(Workspace workspace) throws IOException {
    Path script = Launcher.root().resolve("tools/bin/find-redis");
    if (!Files.exists(script)) {
      return linkInto(Files.createDirectory(workspace.directory().resolve("programs")));
    }
    ProcessBuilder finder = new ProcessBuilder(script.toString());
    List<String> lines =
        workspace.start(finder).awaitSuccess(Duration.ofMinutes(5)).lines().toList();
    return new RedisTools(Path.of(lines.get(lines.size() - 1)));
  }

  /** Links to the programs on PATH, since an installed copy must not download anything. */
  private static RedisTools linkInto(Path directory) throws IOException {
    for (String program : List.of("redis-server", "redis-cli", "redis-benchmark")) {
      Path found =
          Executables.find(program)
              .orElseThrow(
                  () -> new IOException("the benchmark needs Redis, but PATH has no " + program));
      Files.createSymbolicLink(directory.resolve(program), found);
    }
    return new RedisTools(directory);
  }

  ProcessBuilder command(String program, String... arguments) {
    ProcessBuilder command = new ProcessBuilder(directory.resolve(program).toString());
    command.command().addAll(List.of(arguments));
    return command;
  }
}
