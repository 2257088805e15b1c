package nds.tools.bench;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import nds.tools.process.Launcher;
import nds.tools.process.Workspace;

/** The directory that holds redis-server, redis-cli and redis-benchmark. */
record RedisTools(Path directory) {
  static RedisTools find(Workspace workspace) throws IOException {
    ProcessBuilder finder =
        new ProcessBuilder("" + Launcher.root().resolve("tools/bin/find-redis"));
    List<String> lines =
        workspace.start(finder).awaitSuccess(Duration.ofMinutes(5)).lines().toList();
    return new RedisTools(Path.of(lines.get(lines.size() - 1)));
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
