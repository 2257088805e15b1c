package nds.server.config;

import static nds.server.config.Settings.declare;
import static nds.server.config.ValueTypes.oneOf;

import java.util.List;

/** The directives of warm starts. */
public final class WarmthSettings {
  public static final Setting<String> PRELOAD =
      declare("nds-preload", oneOf("hot", "yes", "no"), "hot");

  private WarmthSettings() {}

  /**
   * Reads a size as the configuration file's {@code maxmemory} is read.
   *
   * @throws ConfigException if that would refuse it
   */
  public static long parseMaxMemory(String word) {
    return new MemoryLimit().parse(List.of(word), null);
  }

  /** Calling it is what makes the declarations run. */
  static void load() {}
}
