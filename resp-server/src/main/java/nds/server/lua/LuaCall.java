package nds.server.lua;

import static org.luaj.vm2.LuaValue.NONE;

import java.util.List;
import org.luaj.vm2.LuaFunction;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** One call of a {@link Builtin}: its arguments, numbered from 1, and Lua 5.1's errors. */
final class LuaCall {
  /** The most arguments and results that a Java function may have at once, as in Lua 5.1. */
  static final int MAX_VALUES = 8000;

  final LuaSandbox sandbox;
  final CallFrame frame;
  private final Varargs arguments;
  private final int count;

  LuaCall(LuaSandbox sandbox, CallFrame frame) {
    this.sandbox = sandbox;
    this.frame = frame;
    arguments = frame.arguments;
    count = arguments.narg();
  }

  static Varargs results(List<LuaValue> values) {
    return LuaValue.varargsOf(values.toArray(LuaValue.NOVALS));
  }

  Meter meter() {
    return sandbox.stack.meter;
  }

  Operators operators() {
    return sandbox.stack.operators;
  }

  int count() {
    return count;
  }

  /** Returns an argument, or nil if it is missing. */
  LuaValue get(int position) {
    return arguments.arg(position);
  }

  boolean isNil(int position) {
    return get(position).isnil();
  }

  Varargs argumentsFrom(int position) {
    return position > count ? NONE : arguments.subargs(position);
  }

  LuaValue any(int position) {
    if (position > count) {
      throw badArgument(position, "value expected");
    }
    return get(position);
  }

  /** An argument that must be a string or a number. */
  LuaString string(int position) {
    LuaString text = LuaValues.toText(get(position));
    if (text == null) {
      throw wrongType(position, "string");
    }
    return text;
  }

  /** An argument that must be a number, or a string that spells one. */
  double number(int position) {
    LuaValue number = operators().toNumber(get(position));
    if (number.isnil()) {
      throw wrongType(position, "number");
    }
    return number.todouble();
  }

  LuaTable table(int position) {
    if (get(position) instanceof LuaTable table) {
      return table;
    }
    throw wrongType(position, "table");
  }

  LuaFunction function(int position) {
    if (get(position) instanceof LuaFunction function) {
      return function;
    }
    throw wrongType(position, "function");
  }

  long longValue(int position) {
    return LuaValues.toLong(number(position));
  }

  long longOr(int position, long fallback) {
    return isNil(position) ? fallback : longValue(position);
  }

  int intValue(int position) {
    return (int) longValue(position);
  }

  int intOr(int position, int fallback) {
    return (int) longOr(position, fallback);
  }

  /** An argument that must be one of some words. */
  String option(int position, List<String> choices) {
    String word = LuaValues.excerpt(string(position));
    if (!choices.contains(word)) {
      throw badArgument(position, "invalid option '" + word + "'");
    }
    return word;
  }

  boolean hasRoomFor(long results) {
    return count + results <= MAX_VALUES;
  }

  Varargs invoke(LuaValue function, Varargs with) {
    return sandbox.stack.call(function, with);
  }

  /** Copies a substring, so that a short piece does not keep a long string alive. */
  LuaString substring(LuaString text, int from, int to) {
    if (from == 0 && to == text.length()) {
      return text;
    }
    byte[] part = meter().newBytes(to - from);
    text.copyInto(from, part, 0, part.length);
    return LuaValues.string(part);
  }

  /** Creates a table, and charges it to the memory limit while only this function holds it. */
  LuaTable newTable() {
    meter().allocate(ScriptTable.OVERHEAD_BYTES);
    return new ScriptTable(0, 0);
  }

  /** Sets a field without metamethods, and charges it to the memory limit. */
  void store(LuaTable table, LuaValue key, LuaValue value) {
    if (!key.isvalidkey()) {
      throw sandbox.stack.runtimeError(ErrorMessages.invalidKey(key));
    }
    meter().allocate(key.isinttype() ? MemoryScan.NUMBER_BYTES : ScriptTable.FIELD_BYTES);
    table.rawset(key, value);
  }

  /** An error whose message starts with the caller's position, as "user_script:1: ". */
  LuaFailure error(String message) {
    return sandbox.error(message);
  }

  /** Implements Lua's {@code error}: text is prefixed with the position of the call at a level. */
  LuaFailure raise(LuaValue value, int level) {
    LuaString message = level > 0 ? LuaValues.toText(value) : null;
    if (message == null) {
      return new LuaFailure(value);
    }
    TextBuffer text = new TextBuffer(meter());
    text.add(sandbox.stack.position(level));
    text.add(message);
    return new LuaFailure(text.finish());
  }

  LuaFailure badArgument(int position, String reason) {
    VariableNames.Name name = VariableNames.ofCallee(frame.caller);
    String called = name == null ? "?" : name.text();
    boolean method = name != null && name.kind().equals("method");
    if (method && position == 1) {
      return error("calling '" + called + "' on bad self (" + reason + ")");
    }
    int shown = method ? position - 1 : position;
    return error("bad argument #" + shown + " to '" + called + "' (" + reason + ")");
  }

  private LuaFailure wrongType(int position, String expected) {
    String actual = position > count ? "no value" : get(position).typename();
    return badArgument(position, expected + " expected, got " + actual);
  }
}
