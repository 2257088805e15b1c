package nds.tools.bench;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toList;

import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** An SVG bar chart of ratios to peers. Bars start at zero, and a line marks 1.0. */
final class Chart {
  /** The entries of the benchmark's setting that are printed below the bars. */
  private static final List<String> CAPTION =
      Stream.concat(Results.SHARED.stream(), Stream.of("runs")).toList();

  // Mid-tones and no background, so that the chart is legible on light and dark pages.
  private static final String TEXT_COLOR = "#767d86";
  private static final String AHEAD = "#2f81d8";
  private static final String BEHIND = "#d9772b";

  private static final int WIDTH = 720;
  private static final int MARGIN = 8;
  private static final int ROW_HEIGHT = 18;
  private static final int ZERO_X = 200;
  private static final int PIXELS_PER_UNIT = 160;
  private static final double LONGEST_RATIO = 2.5;

  private final StringBuilder body = new StringBuilder();

  /** The baseline of the last row of text. */
  private int y;

  record Bar(String heading, String label, String peer, double ratio, boolean moreIsBetter) {}

  private Chart() {}

  /** Returns a bar for each workload's first figure, which is its main result. */
  static Map<String, Bar> barsByWorkload(Results results) {
    Map<String, Bar> bars = new LinkedHashMap<>();
    Set<String> seen = new HashSet<>();
    for (Figure figure : results.figures()) {
      Double ratio = figure.ratio();
      if (seen.add(figure.work()) && ratio != null) {
        String conditions = requireNonNull(results.groups().get(figure.group())).conditions();
        boolean isRate = figure.unit() == Unit.PER_SECOND;
        String label = isRate ? figure.work() : figure.work() + ", " + figure.metric();
        String heading = figure.group() + ": " + conditions;
        String peer = requireNonNull(figure.baselineName());
        bars.put(figure.work(), new Bar(heading, label, peer, ratio, isRate));
      }
    }
    return bars;
  }

  static String toSvg(Map<String, String> setting, List<Bar> bars) {
    Chart chart = new Chart();
    chart.section(
        "Throughput as a ratio to the peer named: longer is better",
        bars.stream().filter(Bar::moreIsBetter).toList());
    chart.section(
        "Time and size as a ratio to the peer named: shorter is better",
        bars.stream().filter(bar -> !bar.moreIsBetter()).toList());
    for (String name : CAPTION) {
      String line = setting.get(name);
      if (line != null) {
        chart.y += 14;
        chart.text(MARGIN, "font-size=\"11\"", line);
      }
    }
    return String.format(
        Locale.ROOT,
        """
        <svg xmlns="http://www.w3.org/2000/svg" width="%1$d" height="%2$d" viewBox="0 0 %1$d %2$d" \
        role="img" font-family="sans-serif" font-size="12" fill="%3$s">
        <title>Benchmark figures as ratios to peers</title>
        %4$s</svg>
        """,
        WIDTH,
        chart.y + MARGIN,
        TEXT_COLOR,
        chart.body);
  }

  private void section(String title, List<Bar> bars) {
    if (bars.isEmpty()) {
      return;
    }
    y += ROW_HEIGHT + 4;
    text(MARGIN, "font-size=\"14\" font-weight=\"bold\"", title);
    bars.stream()
        .collect(groupingBy(Bar::heading, LinkedHashMap::new, toList()))
        .forEach(this::group);
    y += ROW_HEIGHT;
    text(xOf(1), "text-anchor=\"middle\"", "1.0 = the peer");
    y += MARGIN;
  }

  private void group(String heading, List<Bar> bars) {
    y += ROW_HEIGHT + 4;
    text(MARGIN, "font-weight=\"bold\"", heading);
    int top = y + 4;
    bars.forEach(this::bar);
    element(
        "<path d=\"M%d %dV%d\" stroke=\"%s\" stroke-width=\"2\"/>", xOf(1), top, y + 5, TEXT_COLOR);
  }

  private void bar(Bar bar) {
    y += ROW_HEIGHT;
    text(ZERO_X - MARGIN, "text-anchor=\"end\"", bar.label());
    boolean ahead = bar.moreIsBetter() ? bar.ratio() >= 1 : bar.ratio() <= 1;
    int end = xOf(Math.min(bar.ratio(), LONGEST_RATIO));
    // A truncated bar ends in an arrowhead.
    int point = bar.ratio() > LONGEST_RATIO ? 8 : 0;
    element(
        "<path d=\"M%d %dH%dl%d 6l%d 6H%dz\" fill=\"%s\"/>",
        ZERO_X, y - 10, end, point, -point, ZERO_X, ahead ? AHEAD : BEHIND);
    boolean wouldCrossLine = end < xOf(1) && end > xOf(1) - 105;
    text(
        (wouldCrossLine ? xOf(1) : end + point) + 5,
        "font-weight=\"bold\"",
        String.format(Locale.ROOT, "%.2f × %s", bar.ratio(), bar.peer()));
  }

  private static int xOf(double ratio) {
    return ZERO_X + (int) Math.round(ratio * PIXELS_PER_UNIT);
  }

  private void text(int x, String attributes, String content) {
    String escaped = content.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;");
    element("<text x=\"%d\" y=\"%d\" %s>%s</text>", x, y, attributes, escaped);
  }

  private void element(String format, Object... arguments) {
    body.append(String.format(Locale.ROOT, format, arguments)).append('\n');
  }
}
