package nds.server.config;

import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Every directive that has a value, by name and by alias. */
final class Directives {
  static final List<Setting<?>> ALL = Settings.declareAll();

  private static final Map<String, Setting<?>> BY_NAME = indexByName();

  private Directives() {}

  static @Nullable Setting<?> find(String name) {
    return BY_NAME.get(name.toLowerCase(Locale.ROOT));
  }

  static Object[] defaultValues() {
    Object[] values = new Object[ALL.size()];
    for (int index = 0; index < values.length; index++) {
      values[index] = ALL.get(index).defaultValue();
    }
    return values;
  }

  private static Map<String, Setting<?>> indexByName() {
    Map<String, Setting<?>> byName = new HashMap<>();
    for (Setting<?> setting : ALL) {
      for (String name : setting.names()) {
        if (byName.put(name, setting) != null) {
          throw new IllegalStateException(name + " is declared twice");
        }
      }
    }
    return byName;
  }
}
