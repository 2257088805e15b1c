package nds.server.net;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import nds.server.testing.RedisPrograms;

/** Runs openssl and redis-cli. Arguments are separated by spaces. */
final class Programs {
  private Programs() {}

  /** What it prints, whether or not it succeeds. */
  static String redisCli(Path directory, String arguments) {
    return outputOf(start(directory, RedisPrograms.path("redis-cli").toString(), arguments));
  }

  static void openssl(Path directory, String arguments) {
    Process process = start(directory, "openssl", arguments);
    String output = outputOf(process);
    if (process.onExit().join().exitValue() != 0) {
      throw new AssertionError("openssl " + arguments + ": " + output);
    }
  }

  private static Process start(Path directory, String program, String arguments) {
    List<String> command = new ArrayList<>(List.of(program));
    command.addAll(List.of(arguments.strip().split(" +")));
    try {
      Process process =
          new ProcessBuilder(command)
              .directory(directory.toFile())
              .redirectErrorStream(true)
              .start();
      process.getOutputStream().close();
      var unused =
          process
              .onExit()
              .orTimeout(60, TimeUnit.SECONDS)
              .exceptionally(late -> process.destroyForcibly());
      return process;
    } catch (IOException e) {
      throw new UncheckedIOException("This test needs " + program, e);
    }
  }

  private static String outputOf(Process process) {
    try {
      return new String(process.getInputStream().readAllBytes(), UTF_8).strip();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
