package nds.server.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.Writer;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import nds.server.config.Config;
import nds.server.config.Settings;

/**
 * {@code daemonize yes}. A JVM cannot fork, so this starts a second JVM in a new process session,
 * and copies that JVM's standard error until it is ready or has ended.
 */
public final class Daemon {
  private static final String PROPERTY = "nds.daemon";
  private static final String READY = "\0ready";

  private Daemon() {}

  /** Whether {@link #launch} started this process. */
  public static boolean isThisProcess() {
    return Boolean.getBoolean(PROPERTY);
  }

  /** Returns 0 once the daemon serves clients, or else an exit code above 0. */
  public static int launch(Class<?> main, List<String> args, Config config) {
    if (config.get(Settings.LOGFILE).isEmpty()) {
      System.err.println("nds: with daemonize yes and no logfile, the log is discarded");
    }
    try {
      ProcessBuilder builder =
          new ProcessBuilder(command(main, args)).redirectOutput(ProcessBuilder.Redirect.DISCARD);
      // The command line already has the options of these variables, and an agent must not be
      // loaded twice.
      List.of("JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS")
          .forEach(builder.environment()::remove);
      Process daemon = builder.start();
      try (Writer input = daemon.outputWriter(UTF_8)) {
        input.write(String.join("\n", config.standardInput()));
      }
      if (awaitReady(daemon)) {
        return 0;
      }
      int exitCode = daemon.onExit().join().exitValue();
      if (exitCode != 1) {
        System.err.println("nds: the server ended with code " + exitCode + " before it was ready");
      }
      return Math.max(exitCode, 1);
    } catch (IOException e) {
      System.err.println("nds: cannot start in the background: " + e.getMessage());
      return 1;
    }
  }

  /** Lets the process that launched this one exit. Standard error then leads to /dev/null. */
  public static void reportReady() {
    if (isThisProcess()) {
      System.err.println(READY);
      System.err.close();
    }
  }

  private static boolean awaitReady(Process daemon) throws IOException {
    try (BufferedReader errors = daemon.errorReader()) {
      for (String line = errors.readLine(); line != null; line = errors.readLine()) {
        if (line.equals(READY)) {
          return true;
        }
        System.err.println(line);
      }
      return false;
    }
  }

  /** Without setsid, as on macOS, the daemon still outlives its terminal: it ignores SIGHUP. */
  private static List<String> command(Class<?> main, List<String> args) {
    List<String> words = new ArrayList<>();
    Stream.of("/usr/bin/setsid", "/bin/setsid")
        .filter(program -> Files.isExecutable(Path.of(program)))
        .findFirst()
        .ifPresent(words::add);
    words.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    words.addAll(ManagementFactory.getRuntimeMXBean().getInputArguments());
    words.addAll(List.of("-D" + PROPERTY + "=true", "-cp", System.getProperty("java.class.path")));
    words.add(main.getName());
    words.addAll(args);
    return words;
  }
}
