package nds.server.scripting;

import java.util.Set;
import nds.server.command.CommandError;
import nds.server.lua.LuaFailure;
import nds.server.lua.LuaScript;
import org.jspecify.annotations.Nullable;

/** A compiled script, with its text. */
@SuppressWarnings("ArrayRecordComponent") // Never compared or changed.
record Script(String name, @Nullable Set<ScriptFlag> flags, byte[] body, LuaScript code)
    implements Program {
  /** For the record, its name and the cache's entry. */
  private static final int OVERHEAD_BYTES = 300;

  static Script compile(String sha, byte[] body) {
    Set<ScriptFlag> flags = Shebang.scriptFlags(body);
    try {
      return new Script(sha, flags, body, LuaScript.compile(Shebang.strip(body), "@user_script"));
    } catch (LuaFailure e) {
      throw CommandError.of("Error compiling script (new function): " + e.getMessage());
    }
  }

  @Override
  public Kind kind() {
    return Kind.SCRIPT;
  }

  int weightBytes() {
    return (int)
        Math.min(Integer.MAX_VALUE, (long) OVERHEAD_BYTES + body.length + code.weightBytes());
  }
}
