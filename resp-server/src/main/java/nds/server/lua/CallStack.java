package nds.server.lua;

import org.luaj.vm2.Lua;
import org.luaj.vm2.LuaClosure;
import org.luaj.vm2.LuaError;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;
import org.luaj.vm2.lib.DebugLib;

/**
 * The Lua call stack, tracked through LuaJ's debug hooks. It gives errors their source position,
 * limits recursion and counts work. Scripts cannot reach it as a library.
 */
final class CallStack extends DebugLib {
  /** Lua 5.1's limit on calls that pass through Java functions and metamethods. */
  static final int MAX_JAVA_CALLS = 200;

  /** Lua 5.1 allows 20,000 calls, but each can take 1 KB of the stack that the host uses. */
  private static final int MAX_DEPTH = 10_000;

  private static final int MAX_VARIADIC_ARGUMENTS = 2 * LuaCall.MAX_VALUES;
  private static final int ARGUMENTS_PER_STEP = 4;

  /** The number of frames that are kept for reuse by the next run. */
  private static final int KEPT_FRAMES = 16;

  final CallFrame bottom = new CallFrame(MAX_DEPTH);

  /** The innermost call of the script, or of the coroutine that is running. */
  CallFrame top = bottom;

  final Meter meter;
  final Operators operators;

  CallStack(LuaSandbox sandbox) {
    meter = new Meter(sandbox);
    operators = new Operators(this, meter);
  }

  @Override
  public void onCall(LuaClosure closure, Varargs arguments, LuaValue[] registers) {
    int count = arguments.narg();
    if (count > MAX_VARIADIC_ARGUMENTS) {
      throw runtimeError("stack overflow");
    }
    CallFrame frame = top;
    if (frame.inTailCall) {
      frame.inTailCall = false;
      frame.tailCalls++;
    } else {
      frame = push();
    }
    frame.function = closure;
    frame.code = (PatchedFunction) closure.p;
    frame.registers = registers;
    frame.arguments = arguments;
    frame.instructionIndex = 0;
    frame.stepsPerInstruction = 1 + count / ARGUMENTS_PER_STEP;
    registers[registers.length - 1] = operators;
  }

  @Override
  public void onInstruction(int index, Varargs results, int resultsEnd) {
    CallFrame frame = top;
    frame.instructionIndex = index;
    meter.step(frame.stepsPerInstruction);
  }

  @Override
  public void onReturn() {
    if (top.opcode() == Lua.OP_TAILCALL) {
      top.inTailCall = true;
    } else {
      pop();
    }
  }

  /** LuaJ calls this when an instruction fails, so it is the place to replace LuaJ's error. */
  @Override
  public String traceback(int level) {
    throw runtimeError(ErrorMessages.explain(top));
  }

  CallFrame enter(Builtin function, Varargs arguments) {
    CallFrame frame = push();
    frame.function = function;
    frame.arguments = arguments;
    frame.heldBytes = 0;
    return frame;
  }

  /** Pops a Java function's frame, and that of a Lua function that tail-called it. */
  void leave(CallFrame frame) {
    unwindTo(frame.caller);
    if (top.inTailCall) {
      pop();
    }
  }

  void reset() {
    unwindTo(bottom);
    bottom.clear();
    CallFrame last = bottom;
    while (last.callee != null && last.depth < KEPT_FRAMES) {
      last = last.callee;
    }
    last.callee = null;
  }

  private void unwindTo(CallFrame frame) {
    while (top.depth > frame.depth) {
      pop();
    }
  }

  /** Calls a value from Java. */
  Varargs call(LuaValue function, Varargs arguments) {
    if (!function.isfunction() && !function.metatag(LuaValue.CALL).isfunction()) {
      throw runtimeError(ErrorMessages.wrongType(function, null, "call"));
    }
    CallFrame caller = top;
    try {
      meter.step(1);
      return function.invoke(arguments);
    } catch (LuaFailure failure) {
      throw failure;
    } catch (LuaError ofTailCall) {
      throw runtimeError(ErrorMessages.explain(top));
    } finally {
      unwindTo(caller);
    }
  }

  /** Returns the source position of the call {@code level} levels below the running one. */
  String position(int level) {
    CallFrame culprit = top;
    int left = level;
    for (; left > 0 && culprit.depth > 0; culprit = culprit.caller) {
      left -= 1 + culprit.tailCalls;
    }
    meter.step(top.depth - culprit.depth);
    return left < 0 ? "" : culprit.position();
  }

  /** Creates an error whose message starts with the running function's source position. */
  LuaFailure runtimeError(String message) {
    return locate(new LuaFailure(LuaValues.string(top.position() + message)));
  }

  /** Sets an error's source position, unless it already has one. */
  LuaFailure locate(LuaFailure failure) {
    if (!failure.isLocated()) {
      CallFrame frame = top.code == null ? top.caller : top;
      while (!failure.isCatchable() && frame.code == null && frame.depth > 0) {
        frame = frame.caller;
      }
      failure.locate(frame.code == null ? "=[C]" : frame.code.chunkName, frame.line());
    }
    return failure;
  }

  /** Wraps an exception from Java code, so that LuaJ's interpreter propagates it unchanged. */
  LuaFailure toFailure(RuntimeException thrown) {
    if (thrown instanceof LuaFailure failure) {
      return locate(failure);
    } else if (thrown instanceof LuaError) {
      return runtimeError(String.valueOf(thrown.getMessage()));
    }
    return LuaFailure.wrapping(thrown);
  }

  private CallFrame push() {
    CallFrame caller = top;
    int opcode = caller.opcode();
    int javaCalls = caller.javaCalls + (opcode == Lua.OP_CALL || opcode == Lua.OP_TAILCALL ? 0 : 1);
    if (javaCalls >= MAX_JAVA_CALLS) {
      throw runtimeError("C stack overflow");
    } else if (caller.depth == caller.maxDepth) {
      throw runtimeError("stack overflow");
    }
    CallFrame frame = caller.callee;
    if (frame == null) {
      boolean inCoroutine = caller.maxDepth != MAX_DEPTH;
      if (inCoroutine) {
        // The meter measures only the heap, but each coroutine also uses its own thread stack.
        meter.allocate(MemoryScan.FRAME_BYTES);
      }
      frame = new CallFrame(caller);
      caller.callee = frame;
    }
    frame.javaCalls = javaCalls;
    top = frame;
    return frame;
  }

  private void pop() {
    top.clear();
    top = top.caller;
  }
}
