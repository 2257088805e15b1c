package nds.server.config;

import static nds.server.config.Setting.Trait.IMMUTABLE;
import static nds.server.config.Settings.declare;
import static nds.server.config.ValueTypes.YES_NO;
import static nds.server.config.ValueTypes.oneOf;

/** The directives that say how the process is started and kept. */
public final class ProcessSettings {
  public static final Setting<Boolean> DAEMONIZE = declare("daemonize", YES_NO, "no", IMMUTABLE);
  public static final Setting<String> SUPERVISED =
      declare("supervised", oneOf("upstart", "systemd", "auto", "no"), "no", IMMUTABLE);
  static final Setting<String> ENABLE_PROTECTED_CONFIGS =
      declare("enable-protected-configs", oneOf("no", "yes", "local"), "no", IMMUTABLE);

  private ProcessSettings() {}

  /** Calling it is what makes the declarations run. */
  static void load() {}
}
