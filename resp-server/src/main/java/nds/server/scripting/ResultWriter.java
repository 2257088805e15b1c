package nds.server.scripting;

import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandError.Kind;
import nds.server.lua.LuaFailure;
import nds.server.lua.LuaValues;
import nds.server.resp.ReplyWriter;
import nds.server.session.Session;
import nds.server.stats.ServerStats;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** Writes what one run of a script returned or threw as the reply to its request. */
final class ResultWriter {
  /** Limits nesting, because a table can contain itself. */
  private static final int MAX_DEPTH = 1024;

  /** The least memory that an element takes in a script. */
  private static final int MIN_ELEMENT_BYTES = 4;

  /** Scripts can make up any number of error codes, and INFO would keep each in memory. */
  private static final int MAX_COUNTED_CODES = 128;

  private static final int MAX_CODE_LENGTH = 30;

  private final Call call;
  private final ServerStats stats;
  private final ReplyWriter reply;
  private final int scriptProtocol;

  /** The kind of the last error that a command gave the script. */
  private final Kind commandErrorKind;

  /** Limits the reply, because tables that share members can expand exponentially. */
  private long elementsLeft;

  private boolean failed;

  ResultWriter(Call call, ServerStats stats, ScriptRun run) {
    this.stats = stats;
    this.call = call;
    this.reply = call.reply();
    this.scriptProtocol = run.protocol();
    this.commandErrorKind = run.lastErrorKind();
    this.elementsLeft = run.memoryBytes() / MIN_ELEMENT_BYTES;
  }

  void writeResult(LuaValue result) {
    write(result, 0);
  }

  void writeFailure(LuaFailure failure, String programName) {
    String place =
        failure.source().isEmpty()
            ? ""
            : " script: " + programName + ", on " + failure.source() + ":" + failure.line() + ".";
    String text = ErrorTables.replyFor(failure) + place;
    error(text, ErrorTables.isCounted(failure.value()));
    // Redis would raise a Lua error too, and before version 5 it wrote such a script to the AOF.
    boolean isLuaError = failure.isCatchable() && !failure.value().istable();
    reportToInnerSession(isLuaError ? Kind.DATA : kindOf(failure.value()), text);
  }

  private void write(LuaValue value, int depth) {
    if (--elementsLeft < 0) {
      throw CommandError.of("the script's result has more elements than fit in nds-script-memory");
    }
    if (value instanceof LuaString text) {
      reply.bulk(text.m_bytes, text.m_offset, text.m_length);
    } else if (value.type() == LuaValue.TNUMBER) {
      reply.integer(LuaValues.toLong(value.todouble()));
    } else if (value.isboolean() && scriptProtocol == 3) {
      reply.bool(value.toboolean());
    } else if (value.isboolean() && value.toboolean()) {
      reply.integer(1);
    } else if (!value.istable()) {
      reply.nullBulk();
    } else if (depth == MAX_DEPTH) {
      error("ERR reached lua stack limit", false);
    } else if (!writeTagged(value, depth + 1)) {
      writeArray(value, depth + 1);
    }
  }

  /** Returns false if the table has none of the fields that stand for a type. */
  private boolean writeTagged(LuaValue table, int depth) {
    if (table.rawget(ErrorTables.ERR) instanceof LuaString error) {
      String text = ErrorTables.withoutFinalBreaks(LuaReply.line(error));
      error(text, ErrorTables.isCounted(table));
      if (depth == 1) {
        reportToInnerSession(kindOf(table), text);
      }
    } else if (table.rawget(LuaReply.OK) instanceof LuaString status) {
      reply.simple(LuaReply.line(status));
    } else if (table.rawget(LuaReply.DOUBLE).type() == LuaValue.TNUMBER) {
      reply.doubleValue(table.rawget(LuaReply.DOUBLE).todouble());
    } else if (table.rawget(LuaReply.BIG_NUMBER) instanceof LuaString digits) {
      reply.bigNumber(ReplyWriter.oneLine(LuaValues.javaString(digits)));
    } else if (table.rawget(LuaReply.VERBATIM) instanceof LuaTable verbatim
        && verbatim.rawget(LuaReply.VERBATIM_FORMAT) instanceof LuaString format
        && verbatim.rawget(LuaReply.VERBATIM_TEXT) instanceof LuaString text) {
      reply.verbatim(LuaReply.line(format), LuaValues.javaString(text));
    } else if (table.rawget(LuaReply.MAP) instanceof LuaTable map) {
      reply.defer().map(writeEntries(map, true, depth));
    } else if (table.rawget(LuaReply.SET) instanceof LuaTable set) {
      reply.defer().set(writeEntries(set, false, depth));
    } else {
      return false;
    }
    return true;
  }

  /** An array ends at its first nil. */
  private void writeArray(LuaValue array, int depth) {
    int length = 0;
    while (!array.rawget(length + 1).isnil()) {
      length++;
    }
    reply.array(length);
    for (int index = 1; index <= length; index++) {
      write(array.rawget(index), depth);
    }
  }

  /** Returns the number of entries. */
  private int writeEntries(LuaValue table, boolean withValues, int depth) {
    int count = 0;
    for (Varargs entry = table.next(LuaValue.NIL);
        !entry.arg1().isnil();
        entry = table.next(entry.arg1())) {
      write(entry.arg1(), depth);
      if (withValues) {
        write(entry.arg(2), depth);
      }
      count++;
    }
    return count;
  }

  /** A command's error keeps its kind when the script passes it on. */
  private Kind kindOf(LuaValue error) {
    return ErrorTables.isCounted(error) ? commandErrorKind : Kind.OTHER;
  }

  private void reportToInnerSession(Kind kind, String text) {
    if (Session.of(call).isInner()) {
      Session.of(call).setInnerError(CommandError.ofReply(kind, text));
    }
  }

  private void error(String text, boolean counted) {
    reply.error(text);
    if (!counted) {
      count(text);
    }
    if (!failed) {
      failed = true;
      call.command().stats().failedCalls++;
    }
  }

  /** Counts an error reply for INFO, under its first word if that looks like a code. */
  private void count(String error) {
    int space = error.indexOf(' ');
    String code =
        space < 0 || space > MAX_CODE_LENGTH
            ? "ERR"
            : error.substring(0, space).replaceAll("[#:\r\n]", "_");
    boolean hasRoom = stats.errors.size() < MAX_COUNTED_CODES || stats.errors.containsKey(code);
    stats.errors.merge(hasRoom ? code : "ERR", 1L, Long::sum);
  }
}
