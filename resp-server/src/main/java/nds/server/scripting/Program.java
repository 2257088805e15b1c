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

    /** Returns the error that other clients get while a program of this kind runs for too long. */
    CommandError busy() {
      return CommandError.withCode(
          "BUSY",
          "Redis is busy running a script. You can only call "
              + name()
              + " KILL or SHUTDOWN NOSAVE.");
    }
  }

  Kind kind();

  /** Returns a function's name, or a script's SHA-1. */
  String name();

  /** Returns null for a script without a shebang. Such a script is checked command by command. */
  @Nullable Set<ScriptFlag> flags();

  default boolean has(ScriptFlag flag) {
    Set<ScriptFlag> flags = flags();
    return flags != null && flags.contains(flag);
  }
}
