package nds.tools.backup;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;
import nds.snapshot.Progress;
import nds.tools.ProgressBar;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** What the commands of this package share. */
abstract class Tool {
  @Spec @Nullable CommandSpec spec;

  /** The bar is gone by the time this returns or throws. */
  static <T> T withProgress(Function<Progress, T> work) {
    try (ProgressBar bar = ProgressBar.onTerminal()) {
      return work.apply(bar);
    }
  }

  /** Like {@link #withProgress}, and prints the warnings once the bar is gone, also on failure. */
  <T> T withWarnings(BiFunction<Progress, Consumer<String>, T> work) {
    List<String> warnings = new ArrayList<>();
    try {
      return withProgress(progress -> work.apply(progress, warnings::add));
    } finally {
      warnings.forEach(warning -> complain("warning: " + warning));
    }
  }

  static String count(long number, String noun) {
    return String.format(Locale.ROOT, "%,d %s%s", number, noun, number == 1 ? "" : "s");
  }

  void print(String line) {
    commandLine().getOut().println(line);
  }

  void complain(String line) {
    commandLine().getErr().println("nds: " + line);
  }

  void requireUsage(boolean condition, String complaint) {
    if (!condition) {
      throw new ParameterException(commandLine(), complaint);
    }
  }

  private CommandLine commandLine() {
    return requireNonNull(spec).commandLine();
  }
}
