package nds.tools.migrate;

import java.io.PrintWriter;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import nds.tools.console.ProgressBar;

/**
 * Prints results on standard output, and progress and failures on standard error. Without a
 * terminal, progress is a line every ten seconds. The thread that handles a signal also uses it.
 */
final class Console {
  private static final long LOG_INTERVAL_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final PrintWriter out;
  private final PrintWriter err;
  private final ProgressBar bar = ProgressBar.onTerminal();
  private long lastLineNanos = System.nanoTime();

  Console(PrintWriter out, PrintWriter err) {
    this.out = out;
    this.err = err;
  }

  static String count(long number, String noun) {
    return String.format(Locale.ROOT, "%,d %s%s", number, noun, number == 1 ? "" : "s");
  }

  void print(String line) {
    write(out, line);
  }

  void printError(String line) {
    write(err, "nds: " + line);
  }

  synchronized void progress(String stage, long done, long total) {
    if (bar.isVisible()) {
      bar.update(stage, done, total);
    } else if (System.nanoTime() - lastLineNanos >= LOG_INTERVAL_NANOS) {
      write(err, total > 0 ? stage + " (" + Math.min(100, 100 * done / total) + "%)" : stage);
    }
  }

  private synchronized void write(PrintWriter stream, String line) {
    bar.close();
    // Some of the text comes from a server, which must not control the terminal.
    stream.println(line.replaceAll("[\\p{Cc}&&[^\n]]", "?"));
    stream.flush();
    lastLineNanos = System.nanoTime();
  }
}
