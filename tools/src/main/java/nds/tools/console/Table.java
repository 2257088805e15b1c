package nds.tools.console;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Columns of text. A column of numbers is aligned to the right. */
public final class Table {
  private final List<Object[]> rows = new ArrayList<>();

  public Table(Object... headings) {
    rows.add(headings);
  }

  public void add(Object... cells) {
    rows.add(cells);
  }

  /** Returns each row as a map from heading to cell, for JSON. */
  public List<Map<Object, Object>> asObjects() {
    List<Map<Object, Object>> objects = new ArrayList<>();
    for (Object[] row : rows.subList(1, rows.size())) {
      Map<Object, Object> object = new LinkedHashMap<>();
      for (Object heading : rows.get(0)) {
        object.put(heading, row[object.size()]);
      }
      objects.add(object);
    }
    return objects;
  }

  @Override
  public String toString() {
    List<StringBuilder> lines = rows.stream().map(row -> new StringBuilder()).toList();
    for (int column = 0; column < rows.get(0).length; column++) {
      int at = column;
      int width = rows.stream().mapToInt(row -> text(row[at]).length()).max().orElse(1);
      boolean numeric = rows.stream().anyMatch(row -> row[at] instanceof Number);
      String format = "%" + (numeric ? "" : "-") + width + "s  ";
      for (int row = 0; row < rows.size(); row++) {
        lines.get(row).append(String.format(format, text(rows.get(row)[column])));
      }
    }
    return String.join("\n", lines.stream().map(line -> line.toString().stripTrailing()).toList());
  }

  private static String text(Object cell) {
    return cell instanceof Long number
        ? String.format(Locale.ROOT, "%,d", number)
        : cell.toString();
  }
}
