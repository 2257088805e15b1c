package nds.server.lua;

import java.util.Arrays;
import org.luaj.vm2.LocVars;
import org.luaj.vm2.Lua;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Prototype;
import org.luaj.vm2.Upvaldesc;

/**
 * A compiled function, patched for LuaJ's interpreter. It has an extra register that holds the
 * sandbox's {@link Operators}. Instructions that LuaJ implements differently from Lua 5.1 are
 * redirected to use that register as their left operand. No instruction changes its index.
 */
final class PatchedFunction extends Prototype {
  /** The length to which Lua 5.1 truncates a chunk's name in a message. */
  static final int RUNTIME_NAME_BYTES = 60;

  static final int COMPILER_NAME_BYTES = 80;

  private static final int OVERHEAD_BYTES = 256;
  private static final int NAME_OVERHEAD_BYTES = 32;

  final String chunkName;

  /** The instructions before they were redirected. */
  final int[] original;

  PatchedFunction(Prototype compiled, String chunkName, TranslatedSource text) {
    this.chunkName = chunkName;
    original = compiled.code;
    code = original.clone();
    lineinfo = compiled.lineinfo;
    locvars = compiled.locvars;
    upvalues = compiled.upvalues;
    source = compiled.source;
    numparams = compiled.numparams;
    is_vararg = compiled.is_vararg;
    maxstacksize = compiled.maxstacksize + 1;
    if (maxstacksize > LuaValue.NILS.length) {
      throw text.tooComplex();
    }
    k = compiled.k;
    Arrays.setAll(k, i -> text.original(k[i]));
    p = compiled.p;
    Arrays.setAll(p, i -> new PatchedFunction(p[i], chunkName, text));
    redirectOperators();
  }

  /** The prefix of a message, such as "user_script:1: ". */
  static String position(String chunkName, int roomBytes, int line) {
    return shortName(chunkName, roomBytes) + ":" + line + ": ";
  }

  long measure(MemoryScan scan) {
    scan.visitAll(k);
    scan.visitAll(p);
    for (LocVars local : locvars) {
      scan.visit(local.varname);
    }
    for (Upvaldesc upvalue : upvalues) {
      scan.visit(upvalue.name);
    }
    return OVERHEAD_BYTES
        + chunkName.length()
        + (long) Integer.BYTES * (3L * code.length + k.length)
        + (long) NAME_OVERHEAD_BYTES * (locvars.length + upvalues.length);
  }

  private void redirectOperators() {
    for (int at = 0; at < code.length; at++) {
      int instruction = original[at];
      int opcode = Lua.GET_OPCODE(instruction);
      switch (opcode) {
        case Lua.OP_ADD,
            Lua.OP_SUB,
            Lua.OP_MUL,
            Lua.OP_DIV,
            Lua.OP_MOD,
            Lua.OP_POW,
            Lua.OP_UNM,
            Lua.OP_LEN,
            Lua.OP_LT,
            Lua.OP_LE ->
            redirect(at, opcode, Lua.GETARG_C(instruction));
        case Lua.OP_NEWTABLE -> redirect(at, Lua.OP_NOT, 0);
        case Lua.OP_CONCAT -> {
          redirect(at, Lua.OP_GETTABLE, Lua.GETARG_C(instruction));
          // Lua 5.1 reports the line of the last operand, not of the operator.
          lineinfo[at] = Math.max(lineinfo[at], lineinfo[at - 1]);
        }
        case Lua.OP_SETLIST -> {
          if (Lua.GETARG_C(instruction) == 0) {
            // The next word is a plain number, which must not be decoded as an instruction.
            original[at + 1] = Lua.OP_EXTRAARG;
          }
        }
        default -> {}
      }
    }
  }

  private void redirect(int at, int opcode, int right) {
    int operators = maxstacksize - 1;
    code[at] = opcode | (original[at] & Lua.MASK_A) | operators << Lua.POS_B | right << Lua.POS_C;
  }

  private static String shortName(String name, int roomBytes) {
    if (name.startsWith("=")) {
      return name.substring(1, Math.min(name.length(), roomBytes));
    }
    if (name.startsWith("@")) {
      int kept = roomBytes - 8;
      return name.length() - 1 > kept
          ? "..." + name.substring(name.length() - kept)
          : name.substring(1);
    }
    int end = 0;
    while (end < Math.min(name.length(), roomBytes - 17) && "\r\n".indexOf(name.charAt(end)) < 0) {
      end++;
    }
    return "[string \"" + name.substring(0, end) + (end < name.length() ? "...\"]" : "\"]");
  }
}
