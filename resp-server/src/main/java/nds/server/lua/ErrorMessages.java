package nds.server.lua;

import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.luaj.vm2.Lua;
import org.luaj.vm2.LuaClosure;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaValue;

/** Builds Lua 5.1's message for a failed instruction, from the operands still in its frame. */
final class ErrorMessages {
  private static final int MAX_DELEGATIONS = 100;
  private static final List<String> LOOP_PARTS = List.of("initial value", "limit", "step");

  private ErrorMessages() {}

  static String explain(CallFrame frame) {
    int instruction = frame.instruction();
    int a = Lua.GETARG_A(instruction);
    int b = Lua.GETARG_B(instruction);
    return switch (frame.opcode()) {
      case Lua.OP_GETTABLE, Lua.OP_SELF -> ofIndexing(frame, frame.registers[b], LuaValue.INDEX);
      case Lua.OP_GETTABUP -> ofIndexing(frame, upvalue(frame, b), LuaValue.INDEX);
      case Lua.OP_SETTABLE -> ofIndexing(frame, frame.registers[a], LuaValue.NEWINDEX);
      case Lua.OP_SETTABUP -> ofIndexing(frame, upvalue(frame, a), LuaValue.NEWINDEX);
      case Lua.OP_CALL, Lua.OP_TAILCALL ->
          wrongType(frame.registers[a], VariableNames.ofRegister(frame, a), "call");
      case Lua.OP_TFORCALL -> wrongType(frame.registers[a], null, "call");
      case Lua.OP_FORPREP -> ofLoop(frame, a);
      default -> "the interpreter failed at opcode " + frame.opcode();
    };
  }

  static String wrongType(LuaValue value, VariableNames.@Nullable Name name, String action) {
    String what = "a " + value.typename() + " value";
    String described = name == null ? what : name.kind() + " '" + name.text() + "' (" + what + ")";
    return "attempt to " + action + " " + described;
  }

  static String invalidKey(LuaValue key) {
    return "table index is " + (key.isnil() ? "nil" : "NaN");
  }

  private static String ofIndexing(CallFrame frame, LuaValue container, LuaString event) {
    boolean writing = event.raweq(LuaValue.NEWINDEX);
    if (writing && container.istable()) {
      LuaValue key = frame.operand(Lua.GETARG_B(frame.instruction()));
      if (!key.isvalidkey()) {
        return invalidKey(key);
      }
    }
    LuaValue target = container;
    for (int delegations = 0; delegations < MAX_DELEGATIONS; delegations++) {
      if (!target.istable()) {
        return wrongType(target, delegations == 0 ? VariableNames.ofIndexed(frame) : null, "index");
      }
      target = target.metatag(event);
    }
    return writing ? "loop in settable" : "loop in gettable";
  }

  private static String ofLoop(CallFrame frame, int firstRegister) {
    int part = 0;
    while (part < LOOP_PARTS.size() - 1 && frame.registers[firstRegister + part].isnumber()) {
      part++;
    }
    return "'for' " + LOOP_PARTS.get(part) + " must be a number";
  }

  private static LuaValue upvalue(CallFrame frame, int index) {
    return ((LuaClosure) Objects.requireNonNull(frame.function)).upValues[index].getValue();
  }
}
