package nds.server.scripting;

import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** What a script or function says about itself. There is no cluster, and no want of memory. */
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
