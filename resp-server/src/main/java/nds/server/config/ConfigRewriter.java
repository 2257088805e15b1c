package nds.server.config;

import static java.util.stream.Collectors.joining;
import static nds.server.config.SettingTypes.require;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import nds.server.config.ConfigLoader.FileValues;

/**
 * CONFIG REWRITE. It changes only the lines whose values differ from the server's, and stores the
 * result only after the loader has read exactly the server's values back from it.
 */
final class ConfigRewriter {
  /** One setting can change another's default, or the file that an include finds. */
  private static final int MAX_ROUNDS = 3;

  private ConfigRewriter() {}

  /** {@code supplied} has the lines that features give through {@link Config#setRewriter}. */
  static void rewrite(Path file, Object[] values, Map<String, List<String>> supplied)
      throws IOException {
    byte[] before = Files.notExists(file) ? new byte[0] : Files.readAllBytes(file);
    FileValues reading = ConfigLoader.reread(file, before);
    ConfigDocument document = new ConfigDocument(before);
    for (Map.Entry<String, List<String>> directive : supplied.entrySet()) {
      String name = directive.getKey();
      for (String line : directive.getValue()) {
        require(
            line.startsWith(name + " ") && line.indexOf('\n') < 0 && line.indexOf('\r') < 0,
            "a value of " + name + " cannot be written on one line");
      }
      document.replace(List.of(name), directive.getValue(), reading.included().contains(name));
    }
    for (int round = 0; ; round++) {
      byte[] content = document.content();
      reading = ConfigLoader.reread(file, content);
      Object[] stored = reading.values();
      List<Setting<?>> stale =
          Directives.ALL.stream()
              .filter(setting -> !supplied.containsKey(setting.name()))
              .filter(setting -> !setting.words(stored).equals(setting.words(values)))
              .toList();
      if (stale.isEmpty()) {
        SettingsFile.replace(file, content);
        return;
      }
      require(round < MAX_ROUNDS, "the value of " + stale.get(0) + " cannot be written to a file");
      for (Setting<?> setting : stale) {
        boolean included = reading.included().contains(setting.name());
        document.replace(setting.names(), linesOf(setting, values, included), included);
      }
    }
  }

  private static <T> List<String> linesOf(Setting<T> setting, Object[] values, boolean included) {
    String emptyLine = setting + " \"\"";
    T value = setting.read(values);
    if (setting.format(values).isEmpty()) {
      return value.equals(setting.defaultValue()) && !included ? List.of() : List.of(emptyLine);
    }
    String line =
        setting + " " + setting.words(values).stream().map(ConfigText::word).collect(joining(" "));
    SettingType<T> type = setting.type();
    boolean addsUp = !type.format(type.repeated(value, value)).equals(type.format(value));
    return included && addsUp ? List.of(emptyLine, line) : List.of(line);
  }
}
