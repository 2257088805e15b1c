package nds.server.scripting;

import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The flags that a script or function declares. */
enum ScriptFlag {
  NO_WRITES,
  ALLOW_OOM,
  ALLOW_STALE,
  NO_CLUSTER,
  ALLOW_CROSS_SLOT_KEYS;

  static @Nullable ScriptFlag spelled(String word) {
    for (ScriptFlag flag : values()) {
      if (flag.word().equals(word)) {
        return flag;
      }
    }
    return null;
  }

  /** Such as "no-writes". */
  String word() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
