package nds.server.config;

import static nds.server.config.Setting.Trait.IMMUTABLE;
import static nds.server.config.Setting.Trait.IRREVERSIBLE;
import static nds.server.config.Setting.Trait.SECRET;
import static nds.server.config.SettingTypes.LONG;
import static nds.server.config.SettingTypes.OPTIONAL_PATH;
import static nds.server.config.SettingTypes.TEXT;
import static nds.server.config.SettingTypes.oneOf;
import static nds.server.config.Settings.declare;

/** The directives of users and passwords. */
public final class AccessSettings {
  /** The default user's password. Empty for none. */
  public static final Setting<String> REQUIREPASS =
      declare("requirepass", TEXT, "", SECRET, IRREVERSIBLE);

  /** Empty for none. */
  public static final Setting<String> ACLFILE = declare("aclfile", OPTIONAL_PATH, "", IMMUTABLE);

  public static final Setting<String> ACL_PUBSUB_DEFAULT =
      declare("acl-pubsub-default", oneOf("allchannels", "resetchannels"), "resetchannels");
  public static final Setting<Long> ACLLOG_MAX_LEN = declare("acllog-max-len", LONG, "128");

  private AccessSettings() {}
}
