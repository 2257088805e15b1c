package nds.server.config;

/** The directives of TLS and Unix sockets. */
public final class ListenerSettings {
  private ListenerSettings() {}

  /** Calling it is what makes the declarations run. */
  static void load() {}
}
