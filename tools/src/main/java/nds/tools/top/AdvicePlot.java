package nds.tools.top;

import static nds.tools.console.Figures.count;

import java.util.List;
import nds.tools.client.InfoText;
import nds.tools.console.Figures;
import nds.tools.top.Canvas.Style;

/** Plots NDS ADVISE as one bar for each memory size, or shows why there is no advice. */
record AdvicePlot(Canvas canvas, ServerSample sample) {
  /** A title, two rows of bars and two of labels. */
  static final int LEAST_ROWS = 5;

  private static final int MAX_BAR_ROWS = 16;
  private static final int AXIS_COLUMNS = 5;
  private static final int LEAST_SLOT_COLUMNS = 7;
  private static final int MAX_SLOT_COLUMNS = 12;

  void drawFrom(int row) {
    int column = canvas.write(row, 0, "Predicted hit rate by maxmemory", Style.HEADING);
    List<InfoText> advice = sample.advice();
    if (advice.isEmpty()) {
      canvas.write(row + 1, 1, "NDS ADVISE was refused:", Style.PLAIN);
      canvas.write(row + 2, 1, sample.adviceRefusal(), Style.FAINT);
    } else if (advice.size() == 1) {
      double seen = advice.get(0).number("lookups");
      double needed = advice.get(0).number("lookups_needed");
      String text = "Too few look-ups so far: " + count(seen) + " of " + count(needed);
      canvas.write(row + 1, 1, text, Style.PLAIN);
      canvas.meter(row + 2, 1, 36, seen / needed);
    } else {
      String legend = "* is in force; " + advice.get(0).text("enough_human") + " is enough";
      canvas.write(row, column + 3, legend, Style.PLAIN);
      bars(row + 1, aroundCurrent(advice.subList(1, advice.size())));
    }
  }

  /** Returns as many sizes as fit on the screen, centered on the current size. */
  private List<InfoText> aroundCurrent(List<InfoText> sizes) {
    int fitting = Math.max(1, (canvas.columns - AXIS_COLUMNS) / LEAST_SLOT_COLUMNS);
    int current = (int) sizes.stream().takeWhile(size -> !isCurrent(size)).count();
    int first = Math.max(0, Math.min(current - fitting / 2, sizes.size() - fitting));
    return sizes.subList(first, Math.min(sizes.size(), first + fitting));
  }

  private void bars(int topRow, List<InfoText> sizes) {
    int height = Math.max(0, Math.min(canvas.rows - topRow - 2, MAX_BAR_ROWS));
    int bottomRow = topRow + height - 1;
    if (height >= 2) {
      canvas.writeBefore(topRow, AXIS_COLUMNS - 1, "100%", Style.FAINT);
      canvas.writeBefore(bottomRow, AXIS_COLUMNS - 1, "0%", Style.FAINT);
    }
    int slot = Math.min((canvas.columns - AXIS_COLUMNS) / sizes.size(), MAX_SLOT_COLUMNS);
    int column = AXIS_COLUMNS;
    for (InfoText size : sizes) {
      // This rate includes page reads, as does the size that the legend calls enough.
      double percent = size.number("with_pages");
      boolean current = isCurrent(size);
      for (int cell = 0; cell < slot - 1; cell++) {
        canvas.verticalBar(
            bottomRow, column + cell, height, percent / 100, current ? Style.GOOD : Style.DATA);
      }
      Style style = current ? Style.HEADING : Style.PLAIN;
      canvas.write(bottomRow + 1, column, Figures.percent(percent), style);
      canvas.write(bottomRow + 2, column, shortName(size) + (current ? "*" : ""), style);
      column += slot;
    }
  }

  /** Shortens a size such as "12288mb" to at most five characters. */
  private static String shortName(InfoText size) {
    String name = size.text("human");
    double gigabytes = size.number("maxmemory") / (1 << 30);
    if (name.length() <= 5) {
      return name;
    }
    return gigabytes < 9.95 ? Figures.tenths(gigabytes) + "gb" : Math.round(gigabytes) + "gb";
  }

  private static boolean isCurrent(InfoText size) {
    return size.number("current") == 1;
  }
}
