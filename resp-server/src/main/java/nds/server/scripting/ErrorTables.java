package nds.server.scripting;

import nds.server.base.Text;
import nds.server.lua.LuaFailure;
import nds.server.lua.LuaValues;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;

/** Errors as a script sees them: tables whose field {@code err} is a reply, with its code. */
final class ErrorTables {
  static final LuaString ERR = LuaValues.string("err");

  /** Set in an error that INFO has counted, so that passing it on does not count it again. */
  private static final LuaString COUNTED = LuaValues.string("ignore_error_stats_update");

  private ErrorTables() {}

  /** Returns the table for an error reply. A text of one word gets the code ERR. */
  static LuaTable of(String reply) {
    int space = reply.indexOf(' ');
    String code = space < 0 ? "ERR" : reply.substring(0, space);
    String message = withoutFinalBreaks(reply.substring(space + 1)).replaceFirst("^[\r\n]+", "");
    return LuaReply.table(ERR, LuaValues.string(code + " " + message));
  }

  static LuaTable counted(String reply) {
    LuaTable error = of(reply);
    error.rawset(COUNTED, LuaValue.TRUE);
    return error;
  }

  static boolean isCounted(LuaValue error) {
    return error.istable() && error.rawget(COUNTED).raweq(LuaValue.TRUE);
  }

  /** Returns a Lua error with the code ERR. */
  static LuaFailure failure(String message) {
    return new LuaFailure(of("ERR " + message));
  }

  /** Like {@link #failure}, but the script cannot catch it. */
  static LuaFailure abort(String message) {
    return LuaFailure.abort(of("ERR " + message));
  }

  /** Returns the reply for whatever a script has thrown, without the source location. */
  static String replyFor(LuaFailure failure) {
    LuaValue thrown = failure.value();
    if (!thrown.istable()) {
      return "ERR " + Text.quoted(Text.bytes(failure.getMessage()));
    }
    LuaString reply = LuaValues.toText(thrown.rawget(ERR));
    return reply == null ? "ERR unknown error" : LuaReply.line(reply);
  }

  static String withoutFinalBreaks(String text) {
    int end = text.length();
    while (end > 0 && (text.charAt(end - 1) == '\r' || text.charAt(end - 1) == '\n')) {
      end--;
    }
    return text.substring(0, end);
  }
}
