package nds.server.config;

/** The directives of scripts. */
public final class ScriptingSettings {
  private ScriptingSettings() {}

  /** Calling it is what makes the declarations run. */
  static void load() {}
}
