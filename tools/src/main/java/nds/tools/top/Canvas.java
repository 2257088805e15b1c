package nds.tools.top;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** A grid of styled characters. Anything drawn outside the grid is clipped. */
final class Canvas {
  enum Style {
    PLAIN("0"),
    HEADING("0;1"),
    FAINT("0;2"),
    DATA("0;36"),
    GOOD("0;32"),
    BAD("0;1;31");

    private final String code;

    Style(String code) {
      this.code = code;
    }
  }

  final int columns;
  final int rows;

  /** The characters of a vertical bar, from an empty cell to a full one. */
  private final String levels;

  private final String meterCells;
  private final char[][] characters;
  private final Style[][] styles;

  Canvas(int columns, int rows, boolean unicode) {
    this.columns = columns;
    this.rows = rows;
    levels = unicode ? " ▁▂▃▄▅▆▇█" : " __..::##";
    meterCells = unicode ? "·■" : ".#";
    characters = new char[rows][columns];
    styles = new Style[rows][columns];
    for (int row = 0; row < rows; row++) {
      Arrays.fill(characters[row], ' ');
      Arrays.fill(styles[row], Style.PLAIN);
    }
  }

  /** Returns the column after the text. Anything but printable ASCII is shown as '?'. */
  int write(int row, int column, String text, Style style) {
    for (int i = 0; i < text.length(); i++) {
      char next = text.charAt(i);
      put(row, column + i, next >= ' ' && next <= '~' ? next : '?', style);
    }
    return column + text.length();
  }

  void writeBefore(int row, int endColumn, String text, Style style) {
    write(row, endColumn - text.length(), text, style);
  }

  /** Writes in the top right corner, unless that would cover other text. */
  void writeInCorner(String text, Style style) {
    if (new String(characters[0]).stripTrailing().length() + 2 + text.length() <= columns) {
      writeBefore(0, columns, text, style);
    }
  }

  /** Draws a horizontal bar. {@code share} is the filled fraction, from 0 to 1. */
  void meter(int row, int column, int cells, double share) {
    for (int cell = 0; cell < cells; cell++) {
      boolean filled = cell < Math.round(share * cells);
      put(row, column + cell, meterCells.charAt(filled ? 1 : 0), filled ? Style.DATA : Style.FAINT);
    }
  }

  /** Draws a vertical bar, one cell wide. Even a share of 0 is visible, and only NaN is blank. */
  void verticalBar(int bottomRow, int column, int cells, double share, Style style) {
    int steps = levels.length() - 1;
    long height = Double.isNaN(share) ? 0 : Math.max(1, Math.round(share * cells * steps));
    for (int cell = 0; cell < cells; cell++) {
      int level = (int) Math.max(0, Math.min(steps, height - (long) cell * steps));
      put(bottomRow - cell, column, levels.charAt(level), style);
    }
  }

  /** Returns the rows as text, without trailing spaces. */
  List<String> lines(boolean colour) {
    List<String> lines = new ArrayList<>();
    for (int row = 0; row < rows; row++) {
      StringBuilder line = new StringBuilder();
      Style current = Style.PLAIN;
      int end = new String(characters[row]).stripTrailing().length();
      for (int column = 0; column < end; column++) {
        if (colour && styles[row][column] != current) {
          current = styles[row][column];
          line.append("\033[").append(current.code).append('m');
        }
        line.append(characters[row][column]);
      }
      lines.add(current == Style.PLAIN ? line.toString() : line + "\033[0m");
    }
    return lines;
  }

  private void put(int row, int column, char character, Style style) {
    if (row >= 0 && row < rows && column >= 0 && column < columns) {
      characters[row][column] = character;
      styles[row][column] = style;
    }
  }
}
