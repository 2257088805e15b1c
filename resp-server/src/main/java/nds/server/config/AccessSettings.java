package nds.server.config;

/** The directives of users and passwords. */
public final class AccessSettings {
  private AccessSettings() {}

  /** Calling it is what makes the declarations run. */
  static void load() {}
}
