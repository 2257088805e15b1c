package nds.server.lua;

import static org.luaj.vm2.LuaValue.NIL;

import org.luaj.vm2.LuaError;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaValue;

/** A Lua error that is propagating to {@code pcall} or to the host. */
public final class LuaFailure extends LuaError {
  private static final LuaString ERR = LuaValues.string("err");

  private final LuaValue value;
  private final boolean catchable;
  private String source = "";
  private int line = -1;

  /** An error that {@code pcall} can catch. No position is added to the value. */
  public LuaFailure(LuaValue value) {
    this(value, true);
  }

  private LuaFailure(LuaValue value, boolean catchable) {
    super("");
    this.value = value;
    this.catchable = catchable;
    // LuaJ's interpreter does not modify an error that already has a traceback.
    traceback = "";
  }

  /** An error that ends the script: neither {@code pcall} nor a coroutine can catch it. */
  public static LuaFailure abort(LuaValue value) {
    return new LuaFailure(value, false);
  }

  /** Wraps a Java exception, which unwinds the script and is thrown again outside it. */
  static LuaFailure wrapping(RuntimeException foreign) {
    LuaFailure wrapper = abort(NIL);
    wrapper.cause = foreign;
    return wrapper;
  }

  /** The thrown value: usually a string, or a table with the field {@code err}. */
  public LuaValue value() {
    return value;
  }

  /** The chunk that failed, such as "@user_script". Empty for an error of compilation. */
  public String source() {
    return source;
  }

  /** The line that failed, or that called the Java function that did; -1 if there is none. */
  public int line() {
    return line;
  }

  /** The value as text. For a table it is the field {@code err}, if that is a string. */
  @Override
  public String getMessage() {
    LuaString text = LuaValues.toText(value.istable() ? value.rawget(ERR) : value);
    if (text != null) {
      return LuaValues.javaString(text);
    }
    return value.isboolean() ? value.tojstring() : value.typename();
  }

  /** Skips the Java stack trace, since scripts use errors for control flow. */
  @Override
  public synchronized Throwable fillInStackTrace() {
    return this;
  }

  LuaFailure withValue(LuaValue other) {
    return new LuaFailure(other, catchable);
  }

  /** Returns the value that {@code pcall} receives, or throws this error if it is uncatchable. */
  LuaValue caught() {
    if (!catchable) {
      throw this;
    }
    return value;
  }

  public boolean isCatchable() {
    return catchable;
  }

  boolean isLocated() {
    return !source.isEmpty();
  }

  void locate(String source, int line) {
    this.source = source;
    this.line = line;
  }
}
