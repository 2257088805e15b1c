package nds.tools.bench;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonParseException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The content of the JSON file.
 *
 * @param setting the hardware, versions and options
 * @param groups by name
 */
record Results(Map<String, String> setting, Map<String, Heading> groups, List<Figure> figures) {
  /** The entries of the setting that every file has. */
  private static final List<String> REQUIRED = List.of("subject", "load", "hardware");

  /** The entries that must be true of every figure. "baseline" is the first release's Redis. */
  static final List<String> SHARED =
      List.of("subject", "baseline", "redis", "valkey", "kvrocks", "load", "hardware");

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

  /** Reads several files as one. Of a workload that is in more than one, the last counts. */
  static Results merge(List<Path> files) throws IOException {
    Results merged = new Results(new LinkedHashMap<>(), new LinkedHashMap<>(), new ArrayList<>());
    for (Path file : files) {
      merged.add(read(file), file);
    }
    return merged;
  }

  private void add(Results other, Path file) throws IOException {
    for (Map.Entry<String, String> entry : other.setting.entrySet()) {
      String earlier = setting.put(entry.getKey(), entry.getValue());
      if (earlier != null && !earlier.equals(entry.getValue())) {
        if (SHARED.contains(entry.getKey())) {
          throw difference(file, entry.getKey(), earlier, entry.getValue());
        }
        if (!earlier.contains(entry.getValue())) {
          earlier += "; or " + entry.getValue();
        }
        setting.put(entry.getKey(), earlier);
      }
    }
    for (Map.Entry<String, Heading> group : other.groups.entrySet()) {
      Heading earlier = groups.get(group.getKey());
      String description = group.getValue().description;
      if (earlier != null && !Objects.equals(earlier.description, description)) {
        throw difference(file, "group " + group.getKey(), earlier.description, description);
      }
      if (earlier == null || group.getValue().leftOut == null) {
        groups.put(group.getKey(), group.getValue());
      }
    }
    Set<String> works = other.figures.stream().map(Figure::work).collect(Collectors.toSet());
    figures.removeIf(figure -> works.contains(figure.work()));
    figures.addAll(other.figures);
  }

  private static IOException difference(Path file, String what, String earlier, String later) {
    return new IOException(
        "%s and the files before it differ in their %s: '%s' and '%s'"
            .formatted(file, what, later, earlier));
  }

  String toJson() {
    return GSON.toJson(this) + "\n";
  }

  /** Checks for missing fields, which Gson leaves null. */
  private boolean isComplete() {
    return setting != null
        && setting.keySet().containsAll(REQUIRED)
        && groups != null
        && figures != null
        && figures.stream().allMatch(this::isComplete);
  }

  private boolean isComplete(@Nullable Figure figure) {
    return figure != null
        && figure.work() != null
        && figure.unit() != null
        && figure.subject() != null
        && groups.get(figure.group()) != null;
  }
}
