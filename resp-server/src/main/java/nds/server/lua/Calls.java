package nds.server.lua;

import org.luaj.vm2.Lua;
import org.luaj.vm2.LuaClosure;
import org.luaj.vm2.LuaError;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;
import org.luaj.vm2.lib.DebugLib;

/**
 * Follows LuaJ's interpreter through its debug hooks: which calls are in progress, and at which
 * instruction. That gives errors their place, bounds recursion and counts work. Scripts never see
 * it as a library.
 */
final class Calls extends DebugLib {
  /** Lua 5.1's limit on calls that pass through Java functions and metamethods. */
  static final int MAX_JAVA_CALLS = 200;

  /** Lua 5.1 allows 20,000. A call can take 1 KB of Java's stack, and the host needs room too. */
  private static final int MAX_DEPTH = 10_000;

  private static final int MAX_VARIADIC_ARGUMENTS = 2 * LuaCall.MAX_VALUES;
  private static final int ARGUMENTS_A_STEP = 4;

  /** The frames of deeper calls are not kept for the next run. */
  private static final int KEPT_FRAMES = 16;

  final Frame bottom = new Frame(MAX_DEPTH);

  /** The innermost call of the script, or of the coroutine that is running. */
  Frame top = bottom;

  final Meter meter;
  final Operators operators;

  Calls(LuaSandbox sandbox) {
    meter = new Meter(sandbox);
    operators = new Operators(this, meter);
  }

  @Override
  public void onCall(LuaClosure closure, Varargs arguments, LuaValue[] registers) {
    int count = arguments.narg();
    if (count > MAX_VARIADIC_ARGUMENTS) {
      throw fault("stack overflow");
    }
    Frame frame = top;
    if (frame.inTailCall) {
      frame.inTailCall = false;
      frame.tailCalls++;
    } else {
      frame = push();
    }
    frame.function = closure;
    frame.code = (Code) closure.p;
    frame.registers = registers;
    frame.arguments = arguments;
    frame.instructionIndex = 0;
    frame.stepsAnInstruction = 1 + count / ARGUMENTS_A_STEP;
    registers[registers.length - 1] = operators;
  }

  @Override
  public void onInstruction(int index, Varargs results, int resultsEnd) {
    Frame frame = top;
    frame.instructionIndex = index;
    meter.step(frame.stepsAnInstruction);
  }

  @Override
  public void onReturn() {
    if (top.opcode() == Lua.OP_TAILCALL) {
      top.inTailCall = true;
    } else {
      pop();
    }
  }

  /** LuaJ asks for this when one of its instructions fails: the moment to replace its error. */
  @Override
  public String traceback(int level) {
    throw fault(Faults.explain(top));
  }

  Frame enter(Builtin function, Varargs arguments) {
    Frame frame = push();
    frame.function = function;
    frame.arguments = arguments;
    frame.heldBytes = 0;
    return frame;
  }

  /** Ends a Java function's call, and that of a Lua function that has it as its tail. */
  void leave(Frame frame) {
    unwindTo(frame.caller);
    if (top.inTailCall) {
      pop();
    }
  }

  void reset() {
    unwindTo(bottom);
    bottom.clear();
    Frame last = bottom;
    while (last.callee != null && last.depth < KEPT_FRAMES) {
      last = last.callee;
    }
    last.callee = null;
  }

  private void unwindTo(Frame frame) {
    while (top.depth > frame.depth) {
      pop();
    }
  }

  /** Calls a value from Java. */
  Varargs call(LuaValue function, Varargs arguments) {
    if (!function.isfunction() && !function.metatag(LuaValue.CALL).isfunction()) {
      throw fault(Faults.wrongType(function, null, "call"));
    }
    Frame caller = top;
    try {
      meter.step(1);
      return function.invoke(arguments);
    } catch (LuaFailure failure) {
      throw failure;
    } catch (LuaError ofTailCall) {
      throw fault(Faults.explain(top));
    } finally {
      unwindTo(caller);
    }
  }

  /** The prefix of a message that blames the call so many levels below the running one. */
  String position(int level) {
    Frame blamed = top;
    int left = level;
    for (; left > 0 && blamed.depth > 0; blamed = blamed.caller) {
      left -= 1 + blamed.tailCalls;
    }
    meter.step(top.depth - blamed.depth);
    return left < 0 ? "" : blamed.position();
  }

  /** An error that blames the running function. */
  LuaFailure fault(String message) {
    return locate(new LuaFailure(LuaValues.string(top.position() + message)));
  }

  /** Notes where an error arose, unless that is known. */
  LuaFailure locate(LuaFailure failure) {
    if (!failure.isLocated()) {
      Frame frame = top.code == null ? top.caller : top;
      while (!failure.isCatchable() && frame.code == null && frame.depth > 0) {
        frame = frame.caller;
      }
      failure.locate(frame.code == null ? "=[C]" : frame.code.chunkName, frame.line());
    }
    return failure;
  }

  /** Dresses an exception from Java code so that LuaJ's interpreter lets it through as it is. */
  LuaFailure toFailure(RuntimeException thrown) {
    if (thrown instanceof LuaFailure failure) {
      return locate(failure);
    } else if (thrown instanceof LuaError) {
      return fault(String.valueOf(thrown.getMessage()));
    }
    return LuaFailure.carrying(thrown);
  }

  private Frame push() {
    Frame caller = top;
    int opcode = caller.opcode();
    int javaCalls = caller.javaCalls + (opcode == Lua.OP_CALL || opcode == Lua.OP_TAILCALL ? 0 : 1);
    if (javaCalls >= MAX_JAVA_CALLS) {
      throw fault("C stack overflow");
    } else if (caller.depth == caller.maxDepth) {
      throw fault("stack overflow");
    }
    Frame frame = caller.callee;
    if (frame == null) {
      boolean inCoroutine = caller.maxDepth != MAX_DEPTH;
      if (inCoroutine) {
        // By itself the meter sees only the heap, and each coroutine fills a stack of its own.
        meter.allocate(Census.FRAME_BYTES);
      }
      frame = new Frame(caller);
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
