package nds.tools.files;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneId;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.tools.console.ProgressBar;
import nds.tools.restore.Moments;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The base of this package's commands. It erases the progress bar before any other output. */
abstract class FileCommand implements Callable<Integer> {
  @Spec @Nullable CommandSpec spec;
  final ProgressBar progress = ProgressBar.onTerminal();
  private int exitCode;

  abstract void run() throws IOException;

  @Override
  public final Integer call() throws IOException {
    try (progress) {
      run();
    }
    return exitCode;
  }

  static String count(long number, String noun) {
    return String.format(Locale.ROOT, "%,d %s%s", number, noun, number == 1 ? "" : "s");
  }

  /** Reads an option's TIME, and says how it was read. */
  Instant readTime(String option, String text) {
    Moments moments = new Moments(Clock.system(ZoneId.systemDefault()));
    try {
      Instant moment = moments.parse(text);
      print("Read " + option + " '" + text + "' as " + moments.describe(moment));
      return moment;
    } catch (IllegalArgumentException e) {
      throw usageError(option + " " + e.getMessage());
    }
  }

  /** Reads directives and their values, in the form of the server's command line. */
  Config readConfig(String... arguments) {
    try {
      return Config.fromArguments(List.of(arguments));
    } catch (ConfigException e) {
      throw usageError(String.valueOf(e.getMessage()));
    }
  }

  void print(String line) {
    progress.close();
    requireNonNull(spec).commandLine().getOut().println(line);
  }

  void printError(String line) {
    progress.close();
    requireNonNull(spec).commandLine().getErr().println("nds: " + line);
  }

  void warn(String warning) {
    printError("warning: " + warning);
  }

  /** Prints an error and makes the exit code 1. The command continues. */
  void reportFailure(String error) {
    printError(error);
    exitCode = 1;
  }

  void requireUsage(boolean condition, String error) {
    if (!condition) {
      throw usageError(error);
    }
  }

  ParameterException usageError(String error) {
    return new ParameterException(requireNonNull(spec).commandLine(), error);
  }
}
