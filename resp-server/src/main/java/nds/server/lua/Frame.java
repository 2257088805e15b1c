package nds.server.lua;

import static org.luaj.vm2.LuaValue.NONE;

import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.Lua;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** One call in progress, of a Lua function or of a Java one. It is used again after it ends. */
final class Frame {
  /** The frame at the bottom of a stack has no function, and is its own caller. */
  final Frame caller;

  final int depth;
  final int maxDepth;
  @Nullable Frame callee;

  @Nullable LuaValue function;

  /** Null for a Java function. */
  @Nullable Code code;

  /** The interpreter's own array. */
  LuaValue[] registers = LuaValue.NOVALS;

  /** A Java function's arguments, or the values of a Lua function's "...". */
  Varargs arguments = NONE;

  int instructionIndex;

  /** More than 1 if there are many arguments, since one instruction can copy them all. */
  int stepsAnInstruction;

  /** How many of the calls that led here were made by a Java function or for a metamethod. */
  int javaCalls;

  /** How many callers gave their frame up to this one. */
  int tailCalls;

  /** The function has left the interpreter with a tail call, and is kept to take the blame. */
  boolean inTailCall;

  /** What a Java function has allocated, which a census cannot see in Java's variables. */
  long heldBytes;

  /** The bottom of a stack. */
  Frame(int maxDepth) {
    this.maxDepth = maxDepth;
    caller = this;
    depth = 0;
  }

  Frame(Frame caller) {
    this.caller = caller;
    maxDepth = caller.maxDepth;
    depth = caller.depth + 1;
  }

  /** The running instruction as the compiler made it. For a Java function it is a harmless one. */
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

  /** The prefix of a message that blames this call; empty unless it is of Lua code. */
  String position() {
    return code == null ? "" : Code.position(code.chunkName, Code.RUNTIME_NAME_BYTES, line());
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
