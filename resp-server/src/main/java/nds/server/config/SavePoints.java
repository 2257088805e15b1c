package nds.server.config;

import static nds.server.config.SettingTypes.parseElement;
import static nds.server.config.SettingTypes.require;

import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import nds.engine.SavePoint;
import org.jspecify.annotations.Nullable;

/** The value of {@code save}: pairs of seconds and changes. */
final class SavePoints implements SettingType.MultiWord<List<SavePoint>> {
  /** The default with {@code nds no}, where each save writes all the data. */
  static final List<SavePoint> OF_REDIS =
      List.of(new SavePoint(3600, 1), new SavePoint(300, 100), new SavePoint(60, 10_000));

  private static final String INVALID = "Invalid save parameters";

  @Override
  public List<SavePoint> parse(List<String> words, @Nullable List<SavePoint> current) {
    require(words.size() % 2 == 0, INVALID);
    List<SavePoint> points = new ArrayList<>();
    for (int at = 0; at < words.size(); at += 2) {
      points.add(
          new SavePoint(
              parseElement(words.get(at), 1, Long.MAX_VALUE, INVALID),
              parseElement(words.get(at + 1), 0, Long.MAX_VALUE, INVALID)));
    }
    return List.copyOf(points);
  }

  @Override
  public String format(List<SavePoint> points) {
    StringJoiner text = new StringJoiner(" ");
    for (SavePoint point : points) {
      text.add(point.seconds() + " " + point.changes());
    }
    return text.toString();
  }

  /** Lines add up, and an empty one cancels those before it. */
  @Override
  public List<SavePoint> repeated(List<SavePoint> earlier, List<SavePoint> later) {
    List<SavePoint> all = new ArrayList<>(later.isEmpty() ? List.of() : earlier);
    all.addAll(later);
    return List.copyOf(all);
  }
}
