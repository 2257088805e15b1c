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
 * What the JSON file holds.
 *
 * @param setting the hardware, versions and options
 * @param groups by name
 */
record Results(Map<String, String> setting, Map<String, Heading> groups, List<Figure> figures) {
  private static final Gson GSON =
      new GsonBuilder().setPrettyPrinting().disableHtmlEscaping().create();

  /** {@code leftOut} is why the group has no figures. */
  record Heading(String conditions, String description, @Nullable String leftOut) {}

  static Results read(Path file) throws IOException {
    String refusal = file + " was not written by nds bench --json";
    try {
      Results results = GSON.fromJson(Files.readString(file), Results.class);
      if (results == null || !results.isWhole()) {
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

  /** Gson leaves null whatever a file lacks. */
  private boolean isWhole() {
    return setting != null
        && setting.keySet().containsAll(Chart.CAPTION)
        && groups != null
        && figures != null
        && figures.stream().allMatch(this::isWhole);
  }

  private boolean isWhole(@Nullable Figure figure) {
    return figure != null
        && figure.work() != null
        && figure.unit() != null
        && groups.get(figure.group()) != null;
  }
}
