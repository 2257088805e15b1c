package nds.server.lua;

import static org.luaj.vm2.LuaValue.NONE;

import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.Lua;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** The stack frame of a Lua or Java function. It is reused after the call returns. */
final class CallFrame {
  /** The frame at the bottom of a stack has no function, and is its own caller. */
  final CallFrame caller;

  final int depth;
  final int maxDepth;
  @Nullable CallFrame callee;

  @Nullable LuaValue function;

  /** Null for a Java function. */
  @Nullable PatchedFunction code;

  /** The interpreter's register array, not a copy. */
  LuaValue[] registers = LuaValue.NOVALS;

  /** A Java function's arguments, or the values of a Lua function's "...". */
  Varargs arguments = NONE;

  int instructionIndex;

  /** The cost of an instruction. It grows with the arguments, which one instruction can copy. */
  int stepsPerInstruction;

  /** The number of calls on the stack that were made by a Java function or for a metamethod. */
  int javaCalls;

  /** The number of callers that this frame has replaced through tail calls. */
  int tailCalls;

  /** Whether the function has made a tail call. Its frame is kept for error positions. */
  boolean inTailCall;

  /** The memory that a Java function holds in local variables, which a scan cannot reach. */
  long heldBytes;

  /** Creates the bottom frame of a stack. */
  CallFrame(int maxDepth) {
    this.maxDepth = maxDepth;
    caller = this;
    depth = 0;
  }

  CallFrame(CallFrame caller) {
    this.caller = caller;
    maxDepth = caller.maxDepth;
    depth = caller.depth + 1;
  }

  /** The running instruction, before redirection. For a Java function it is a placeholder. */
  int instruction() {
    return code == null ? Lua.OP_MOVE : code.original[instructionIndex];
  }

  int opcode() {
    return Lua.GET_OPCODE(instruction());
  }

  /** The register or the constant that a field of an instruction names. */
  LuaValue operand(int field) {
    return Lua.ISK(field) ? Objects.requireNonNull(code).k[Lua.INDEXK(field)] : registers[field];
  }

  int line() {
    return code == null ? -1 : code.lineinfo[instructionIndex];
  }

  /** This call's source position as a message prefix, or an empty string for a Java function. */
  String position() {
    return code == null
        ? ""
        : PatchedFunction.position(code.chunkName, PatchedFunction.RUNTIME_NAME_BYTES, line());
  }

  void clear() {
    function = null;
    code = null;
    registers = LuaValue.NOVALS;
    arguments = NONE;
    tailCalls = 0;
    inTailCall = false;
  }
}
