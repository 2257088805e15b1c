package nds.server.config;

import static nds.server.config.SettingTypes.LONG;
import static nds.server.config.SettingTypes.YES_NO;
import static nds.server.config.SettingTypes.memory;
import static nds.server.config.Settings.declare;

/** The directives of scripts. */
public final class ScriptingSettings {
  /** In milliseconds; zero turns it off. */
  public static final Setting<Long> BUSY_REPLY_THRESHOLD =
      declare("busy-reply-threshold,lua-time-limit", LONG, "5000");

  /** With "no", replicas run a script themselves if it is sure to do the same there. */
  public static final Setting<Boolean> LUA_REPLICATE_COMMANDS =
      declare("lua-replicate-commands", YES_NO, "yes");

  /** In bytes: what one script may hold at once. */
  public static final Setting<Long> NDS_SCRIPT_MEMORY =
      declare("nds-script-memory", memory(1 << 20), "64mb");

  private ScriptingSettings() {}
}
