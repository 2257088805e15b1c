package nds.tools.console;

import java.io.PrintStream;
import java.util.Locale;
import java.util.function.LongSupplier;
import nds.snapshot.Progress;
import org.jspecify.annotations.Nullable;

/** A progress bar on standard error. It shows nothing unless standard error is a terminal. */
public final class ProgressBar implements Progress, AutoCloseable {
  private static final int BAR_CELLS = 30;
  private static final long REDRAW_MILLIS = 100;

  private final @Nullable PrintStream terminal;
  private final LongSupplier clockMillis;
  private String stage = "";
  private long total;
  private long done;
  private long drawnAtMillis;
  private int drawnColumns;

  ProgressBar(@Nullable PrintStream terminal, LongSupplier clockMillis) {
    this.terminal = terminal;
    this.clockMillis = clockMillis;
  }

  public static ProgressBar onTerminal() {
    // Java cannot tell whether standard error is a terminal, so the launcher sets this property.
    return new ProgressBar(
        Boolean.getBoolean("nds.terminal") ? System.err : null, System::currentTimeMillis);
  }

  @Override
  public void begin(String stage, long total) {
    this.stage = stage;
    this.total = total;
    done = 0;
    draw();
  }

  @Override
  public void advance(long amount) {
    done += amount;
    if (terminal != null && Math.abs(clockMillis.getAsLong() - drawnAtMillis) >= REDRAW_MILLIS) {
      draw();
    }
  }

  /** Whether anybody sees the bar. */
  public boolean isVisible() {
    return terminal != null;
  }

  /** Sets the whole state, for work that is polled and whose total or description changes. */
  public void update(String stage, long done, long total) {
    this.stage = stage;
    this.total = total;
    advance(done - this.done);
  }

  /** Erases the bar, to make way for other output. Later progress draws it again. */
  @Override
  public void close() {
    show("");
  }

  private void draw() {
    drawnAtMillis = clockMillis.getAsLong();
    double share = total <= 0 ? 0 : Math.min(1, (double) done / total);
    int full = (int) (share * BAR_CELLS);
    String bar = "#".repeat(full) + "-".repeat(BAR_CELLS - full);
    show(String.format(Locale.ROOT, "[%s] %3d%% %s", bar, (int) (share * 100), stage));
  }

  private void show(String line) {
    if (terminal != null && (drawnColumns > 0 || !line.isEmpty())) {
      terminal.print("\r" + line + " ".repeat(Math.max(0, drawnColumns - line.length())) + "\r");
      terminal.flush();
      drawnColumns = line.length();
    }
  }
}
