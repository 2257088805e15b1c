package nds.server.lua;

import java.util.HexFormat;
import java.util.function.IntBinaryOperator;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** The library {@code bit}: operations on 32 bits, with signed results. */
final class BitLibrary {
  /** Adding this to a number rounds it to an integer, left in the low bits of the sum. */
  private static final double ROUNDING_BIAS = 0x1.8p52;

  private static final int HEX_DIGITS = 8;

  private BitLibrary() {}

  static void install(LibraryBuilder library) {
    library.define("tobit", call -> LuaValue.valueOf(bits(call, 1)));
    library.define("bnot", call -> LuaValue.valueOf(~bits(call, 1)));
    library.define("bswap", call -> LuaValue.valueOf(Integer.reverseBytes(bits(call, 1))));
    library.define("tohex", BitLibrary::toHex);
    fold(library, "band", (x, y) -> x & y);
    fold(library, "bor", (x, y) -> x | y);
    fold(library, "bxor", (x, y) -> x ^ y);
    shift(library, "lshift", (x, y) -> x << y);
    shift(library, "rshift", (x, y) -> x >>> y);
    shift(library, "arshift", (x, y) -> x >> y);
    shift(library, "rol", Integer::rotateLeft);
    shift(library, "ror", Integer::rotateRight);
  }

  private static int bits(LuaCall call, int position) {
    return (int) Double.doubleToRawLongBits(call.number(position) + ROUNDING_BIAS);
  }

  private static void fold(LibraryBuilder library, String name, IntBinaryOperator operator) {
    library.define(
        name,
        call -> {
          int result = bits(call, 1);
          for (int position = call.count(); position > 1; position--) {
            result = operator.applyAsInt(result, bits(call, position));
          }
          return LuaValue.valueOf(result);
        });
  }

  private static void shift(LibraryBuilder library, String name, IntBinaryOperator operator) {
    library.define(
        name, call -> LuaValue.valueOf(operator.applyAsInt(bits(call, 1), bits(call, 2))));
  }

  private static Varargs toHex(LuaCall call) {
    int value = bits(call, 1);
    long wanted = call.count() < 2 ? HEX_DIGITS : bits(call, 2);
    HexFormat format = wanted < 0 ? HexFormat.of().withUpperCase() : HexFormat.of();
    String digits = format.toHexDigits(value, (int) Math.min(Math.abs(wanted), HEX_DIGITS));
    return LuaValues.string(digits);
  }
}
