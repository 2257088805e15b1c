package nds.server.scripting;

import java.util.Set;
import nds.server.command.CommandError;
import org.jspecify.annotations.Nullable;

/** A script or a function. */
interface Program {
  /** Each kind is killed by its own command, and has its own sandbox. */
  enum Kind {
    SCRIPT,
    FUNCTION;

    /** What other clients are told while one runs for too long. */
    CommandError busy() {
      return CommandError.withCode(
          "BUSY",
          "Redis is busy running a script. You can only call "
              + name()
              + " KILL or SHUTDOWN NOSAVE.");
    }
  }

  Kind kind();

  /** A script's is its SHA-1. */
  String name();

  /** Null for a script without a shebang, which is judged command by command. */
  @Nullable Set<ScriptFlag> flags();

  default boolean has(ScriptFlag flag) {
    Set<ScriptFlag> flags = flags();
    return flags != null && flags.contains(flag);
  }
}
