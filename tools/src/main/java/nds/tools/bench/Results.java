package nds.tools.bench;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonParseException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The content of the JSON file.
 *
 * @param setting the hardware, versions and options
 * @param groups by name
 */
record Results(Map<String, String> setting, Map<String, Heading> groups, List<Figure> figures) {
  private static final Gson GSON =
      new GsonBuilder().setPrettyPrinting().disableHtmlEscaping().create();

  /** A group's heading. {@code leftOut} is the reason why the group was skipped, if it was. */
  record Heading(String conditions, String description, @Nullable String leftOut) {}

  static Results read(Path file) throws IOException {
    String refusal = file + " was not written by nds bench --json";
    try {
      Results results = GSON.fromJson(Files.readString(file), Results.class);
      if (results == null || !results.isComplete()) {
        throw new IOException(refusal);
      }
      return results;
    } catch (JsonParseException e) {
      throw new IOException(refusal, e);
    }
  }

  String toJson() {
    return GSON.toJson(this) + "\n";
  }

  /** Checks for missing fields, which Gson leaves null. */
  private boolean isComplete() {
    return setting != null
        && setting.keySet().containsAll(Chart.CAPTION)
        && groups != null
        && figures != null
        && figures.stream().allMatch(this::isComplete);
  }

  private boolean isComplete(@Nullable Figure figure) {
    return figure != null
        && figure.work() != null
        && figure.unit() != null
        && groups.get(figure.group()) != null;
  }
}
