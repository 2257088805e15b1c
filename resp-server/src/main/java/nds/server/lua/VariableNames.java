package nds.server.lua;

import org.jspecify.annotations.Nullable;
import org.luaj.vm2.Lua;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaValue;

/** Recovers the name of a variable from the bytecode, for error messages. */
final class VariableNames {
  /** A variable's kind and name, such as "local" and "count". */
  record Name(String kind, String text) {}

  private VariableNames() {}

  /** The function that a frame is calling. */
  static @Nullable Name ofCallee(CallFrame frame) {
    int instruction = frame.instruction();
    return switch (Lua.GET_OPCODE(instruction)) {
      case Lua.OP_CALL, Lua.OP_TAILCALL, Lua.OP_TFORCALL ->
          ofRegister(frame, Lua.GETARG_A(instruction));
      default -> null;
    };
  }

  /** The value that a frame is indexing. */
  static @Nullable Name ofIndexed(CallFrame frame) {
    PatchedFunction code = frame.code;
    if (code == null) {
      return null;
    }
    int instruction = frame.instruction();
    return switch (Lua.GET_OPCODE(instruction)) {
      case Lua.OP_GETTABLE, Lua.OP_SELF -> ofRegister(frame, Lua.GETARG_B(instruction));
      case Lua.OP_SETTABLE -> ofRegister(frame, Lua.GETARG_A(instruction));
      case Lua.OP_GETTABUP -> upvalue(code, Lua.GETARG_B(instruction));
      case Lua.OP_SETTABUP -> upvalue(code, Lua.GETARG_A(instruction));
      default -> null;
    };
  }

  static @Nullable Name ofRegister(CallFrame frame, int register) {
    PatchedFunction code = frame.code;
    if (code == null) {
      return null;
    }
    int now = frame.instructionIndex;
    LuaString local = code.getlocalname(register + 1, now);
    if (local != null) {
      return new Name("local", TranslatedSource.originalName(local));
    }
    int written = lastWrite(code, register, now);
    if (written < 0) {
      return null;
    }
    int instruction = code.original[written];
    int b = Lua.GETARG_B(instruction);
    int c = Lua.GETARG_C(instruction);
    return switch (Lua.GET_OPCODE(instruction)) {
      case Lua.OP_MOVE -> b < register ? ofRegister(frame, b) : null;
      case Lua.OP_GETUPVAL -> upvalue(code, b);
      case Lua.OP_GETTABUP ->
          isGlobals(code, b)
              ? new Name("global", globalName(code, written))
              : new Name("field", keyName(code, c));
      case Lua.OP_GETTABLE -> new Name("field", keyName(code, c));
      case Lua.OP_SELF -> new Name("method", keyName(code, c));
      default -> null;
    };
  }

  private static Name upvalue(PatchedFunction code, int index) {
    return new Name("upvalue", TranslatedSource.originalName(code.upvalues[index].name));
  }

  /** Lua 5.2 reaches the globals through an upvalue. */
  private static boolean isGlobals(PatchedFunction code, int upvalue) {
    return code.upvalues[upvalue].name.raweq(LuaValue.ENV);
  }

  private static String keyName(PatchedFunction code, int field) {
    return Lua.ISK(field) ? constantName(code, Lua.INDEXK(field)) : "?";
  }

  /** A name that does not fit in an operand was loaded by the instruction before. */
  private static String globalName(PatchedFunction code, int at) {
    int field = Lua.GETARG_C(code.original[at]);
    return constantName(
        code, Lua.ISK(field) ? Lua.INDEXK(field) : Lua.GETARG_Bx(code.original[at - 1]));
  }

  private static String constantName(PatchedFunction code, int index) {
    return code.k[index] instanceof LuaString name ? LuaValues.excerpt(name) : "?";
  }

  /** Finds the last write to a register, assuming as Lua 5.1 does that forward jumps are taken. */
  private static int lastWrite(PatchedFunction code, int register, int now) {
    int found = -1;
    int at = 0;
    while (at < now) {
      int instruction = code.original[at];
      if (writes(instruction, register)) {
        found = at;
      }
      at++;
      int opcode = Lua.GET_OPCODE(instruction);
      int distance = Lua.GETARG_sBx(instruction);
      if ((opcode == Lua.OP_JMP || opcode == Lua.OP_FORPREP)
          && distance > 0
          && at + distance <= now) {
        at += distance;
      }
    }
    return found;
  }

  private static boolean writes(int instruction, int register) {
    int a = Lua.GETARG_A(instruction);
    int opcode = Lua.GET_OPCODE(instruction);
    return switch (opcode) {
      case Lua.OP_LOADNIL -> register >= a && register <= a + Lua.GETARG_B(instruction);
      case Lua.OP_CALL, Lua.OP_TAILCALL -> register >= a;
      case Lua.OP_TFORCALL -> register >= a + 2;
      case Lua.OP_SELF -> register == a || register == a + 1;
      case Lua.OP_TEST -> register == a;
      default -> register == a && Lua.testAMode(opcode);
    };
  }
}
