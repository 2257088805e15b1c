package nds.server.lua;

import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;
import org.luaj.vm2.lib.VarArgFunction;

/** A function written in Java. It has a frame of its own, as a C function has in Lua. */
final class Builtin extends VarArgFunction {
  interface Body {
    Varargs run(LuaCall call);
  }

  private static final int OVERHEAD_BYTES = 96;

  private final LuaSandbox sandbox;
  private final Body body;
  private final LuaValue captured;
  private final long capturedBytes;

  Builtin(LuaSandbox sandbox, Body body) {
    this(sandbox, NIL, 0, body);
  }

  /** Creates a closure, whose body retains a Lua value and {@code capturedBytes} of other data. */
  Builtin(LuaSandbox sandbox, LuaValue captured, long capturedBytes, Body body) {
    this.sandbox = sandbox;
    this.body = body;
    this.captured = captured;
    this.capturedBytes = capturedBytes;
  }

  @Override
  public Varargs invoke(Varargs arguments) {
    CallStack stack = sandbox.stack;
    CallFrame frame = stack.enter(this, arguments);
    try {
      LuaCall call = new LuaCall(sandbox, frame);
      Varargs results = body.run(call);
      stack.meter.step((long) call.count() + results.narg());
      return results;
    } catch (RuntimeException thrown) {
      throw stack.toFailure(thrown);
    } finally {
      stack.leave(frame);
    }
  }

  long measure(MemoryScan scan) {
    scan.visit(captured);
    return OVERHEAD_BYTES + capturedBytes;
  }
}
