package nds.server.lua;

import java.util.Arrays;
import java.util.Objects;
import java.util.function.BinaryOperator;
import org.luaj.vm2.Lua;
import org.luaj.vm2.LuaNumber;
import org.luaj.vm2.LuaString;
import org.luaj.vm2.LuaTable;
import org.luaj.vm2.LuaValue;

/**
 * The left operand of the instructions that {@link PatchedFunction} redirects. LuaJ's interpreter
 * calls these methods, which read the real operands from the running frame.
 *
 * <p>Without this, LuaJ would concatenate numbers as floats, misread some numerals in arithmetic,
 * order strings by signed bytes, follow 5.2's rules for metamethods, and bypass the memory limit.
 */
final class Operators extends LuaValue {
  private final CallStack stack;
  private final Meter meter;

  Operators(CallStack stack, Meter meter) {
    this.stack = stack;
    this.meter = meter;
  }

  @Override
  public int type() {
    return TLIGHTUSERDATA;
  }

  @Override
  public String typename() {
    return "operators";
  }

  @Override
  public LuaValue add(LuaValue right) {
    LuaValue left = left();
    return areNumbers(left, right) ? left.add(right) : coerce(left, right, ADD, LuaValue::add);
  }

  @Override
  public LuaValue sub(LuaValue right) {
    LuaValue left = left();
    return areNumbers(left, right) ? left.sub(right) : coerce(left, right, SUB, LuaValue::sub);
  }

  @Override
  public LuaValue mul(LuaValue right) {
    LuaValue left = left();
    return areNumbers(left, right) ? left.mul(right) : coerce(left, right, MUL, LuaValue::mul);
  }

  @Override
  public LuaValue div(LuaValue right) {
    LuaValue left = left();
    return areNumbers(left, right) ? left.div(right) : coerce(left, right, DIV, LuaValue::div);
  }

  @Override
  public LuaValue mod(LuaValue right) {
    LuaValue left = left();
    return areNumbers(left, right) ? left.mod(right) : coerce(left, right, MOD, LuaValue::mod);
  }

  @Override
  public LuaValue pow(LuaValue right) {
    return coerce(left(), right, POW, (x, y) -> valueOf(power(x.todouble(), y.todouble())));
  }

  @Override
  public LuaValue neg() {
    LuaValue value = left();
    return value instanceof LuaNumber ? value.neg() : coerce(value, value, UNM, (x, y) -> x.neg());
  }

  @Override
  public LuaValue len() {
    LuaValue value = left();
    if (value instanceof LuaTable || value instanceof LuaString) {
      return valueOf(value.rawlen());
    }
    throw wrongType(value, Lua.GETARG_B(stack.top.instruction()), "get length of");
  }

  @Override
  public boolean lt_b(LuaValue right) {
    return isLess(left(), right, false);
  }

  @Override
  public boolean lteq_b(LuaValue right) {
    return isLess(left(), right, true);
  }

  /** Implements a table constructor, which is redirected to this opcode. */
  @Override
  public LuaValue not() {
    int instruction = stack.top.instruction();
    int itemCount = sizeHint(Lua.GETARG_B(instruction));
    int fieldCount = sizeHint(Lua.GETARG_C(instruction));
    meter.step((long) itemCount + fieldCount);
    return new ScriptTable(itemCount, fieldCount);
  }

  /** Implements "..", which concatenates a range of registers from the right and clears them. */
  @Override
  public LuaValue get(LuaValue rightmost) {
    LuaValue[] registers = stack.top.registers;
    int first = Lua.GETARG_B(stack.top.instruction());
    int last = Lua.GETARG_C(stack.top.instruction());
    while (last > first) {
      int from = last + 1;
      while (from > first && LuaValues.isText(registers[from - 1])) {
        from--;
      }
      if (from < last) {
        registers[from] = join(registers, from, last);
        last = from;
      } else {
        last--;
        registers[last] = joinByMetamethod(registers, last);
      }
    }
    LuaValue joined = registers[first];
    registers[first] = NIL;
    return joined;
  }

  /** C's pow, which unlike Java's gives 1 for a base of 1 whatever the exponent. */
  static double power(double x, double y) {
    return x == 1 || (x == -1 && Double.isInfinite(y)) ? 1 : Math.pow(x, y);
  }

  /** A number, or a string that spells one; nil for anything else. */
  LuaValue toNumber(LuaValue value) {
    if (value instanceof LuaString text) {
      meter.step(text.length());
      Double number = NumberSyntax.parse(text);
      return number == null ? NIL : valueOf(number);
    }
    return value instanceof LuaNumber ? value : NIL;
  }

  boolean isLess(LuaValue left, LuaValue right, boolean orEqual) {
    if (areNumbers(left, right)) {
      return orEqual ? left.lteq_b(right) : left.lt_b(right);
    }
    if (left instanceof LuaString x && right instanceof LuaString y) {
      meter.stepForBytes(x.length());
      return Arrays.compareUnsigned(LuaValues.bytes(x), LuaValues.bytes(y)) < (orEqual ? 1 : 0);
    }
    return isLessByMetamethod(left, right, orEqual);
  }

  private LuaValue left() {
    CallFrame frame = stack.top;
    return frame.operand(Lua.GETARG_B(frame.instruction()));
  }

  private LuaValue coerce(
      LuaValue left, LuaValue right, LuaString event, BinaryOperator<LuaValue> operation) {
    LuaValue x = toNumber(left);
    LuaValue y = toNumber(right);
    if (areNumbers(x, y)) {
      return operation.apply(x, y);
    }
    LuaValue handler = eitherMetamethod(left, right, event);
    if (!handler.isnil()) {
      return callMetamethod(handler, left, right);
    }
    int instruction = stack.top.instruction();
    int field = x.isnil() ? Lua.GETARG_B(instruction) : Lua.GETARG_C(instruction);
    throw wrongType(x.isnil() ? left : right, field, "perform arithmetic on");
  }

  private boolean isLessByMetamethod(LuaValue left, LuaValue right, boolean orEqual) {
    if (left.type() != right.type()) {
      throw stack.runtimeError(
          "attempt to compare " + left.typename() + " with " + right.typename());
    }
    LuaValue handler = sharedMetamethod(left, right, orEqual ? LE : LT);
    if (!handler.isnil()) {
      return callMetamethod(handler, left, right).toboolean();
    }
    LuaValue opposite = orEqual ? sharedMetamethod(left, right, LT) : NIL;
    if (opposite.isnil()) {
      throw stack.runtimeError("attempt to compare two " + left.typename() + " values");
    }
    return !callMetamethod(opposite, right, left).toboolean();
  }

  private LuaString join(LuaValue[] registers, int first, int last) {
    long length = 0;
    for (int register = first; register <= last; register++) {
      registers[register] = Objects.requireNonNull(LuaValues.toText(registers[register]));
      length += registers[register].rawlen();
    }
    byte[] joined = meter.newBytes(length);
    int at = 0;
    for (int register = first; register <= last; register++) {
      LuaString part = (LuaString) registers[register];
      registers[register] = NIL;
      part.copyInto(0, joined, at, part.length());
      at += part.length();
    }
    return LuaValues.string(joined);
  }

  private LuaValue joinByMetamethod(LuaValue[] registers, int register) {
    LuaValue left = registers[register];
    LuaValue right = registers[register + 1];
    LuaValue handler = eitherMetamethod(left, right, CONCAT);
    if (handler.isnil()) {
      int culprit = LuaValues.isText(left) ? register + 1 : register;
      throw wrongType(registers[culprit], culprit, "concatenate");
    }
    return callMetamethod(handler, left, right);
  }

  private LuaValue callMetamethod(LuaValue handler, LuaValue left, LuaValue right) {
    return stack.call(handler, varargsOf(left, right)).arg1();
  }

  private LuaFailure wrongType(LuaValue value, int field, String action) {
    VariableNames.Name name = Lua.ISK(field) ? null : VariableNames.ofRegister(stack.top, field);
    return stack.runtimeError(ErrorMessages.wrongType(value, name, action));
  }

  private static boolean areNumbers(LuaValue left, LuaValue right) {
    return left instanceof LuaNumber && right instanceof LuaNumber;
  }

  private static LuaValue eitherMetamethod(LuaValue left, LuaValue right, LuaString event) {
    LuaValue handler = left.metatag(event);
    return handler.isnil() ? right.metatag(event) : handler;
  }

  private static LuaValue sharedMetamethod(LuaValue left, LuaValue right, LuaString event) {
    LuaValue handler = left.metatag(event);
    return handler.raweq(right.metatag(event)) ? handler : NIL;
  }

  /** The compiler writes a size as a small float, with three bits of mantissa. */
  private static int sizeHint(int field) {
    return field < 8 ? field : (8 + (field & 7)) << ((field >> 3) - 1);
  }
}
