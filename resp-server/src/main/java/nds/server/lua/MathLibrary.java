package nds.server.lua;

import static org.luaj.vm2.LuaValue.NONE;
import static org.luaj.vm2.LuaValue.varargsOf;

import java.util.function.DoubleBinaryOperator;
import java.util.function.DoubleUnaryOperator;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** The library {@code math}. As in Redis, its rand48 generator keeps its state between scripts. */
final class MathLibrary {
  private static final long MULTIPLIER = 0x5DEECE66DL;
  private static final long INCREMENT = 0xB;
  private static final long STATE_MASK = (1L << 48) - 1;
  private static final long SEED_SUFFIX = 0x330E;
  private static final double RADIANS_PER_DEGREE = Math.PI / 180;
  private static final int SUBNORMAL_SHIFT = 54;

  private long randomState = 0x1234ABCDL << 16 | SEED_SUFFIX;

  void install(LibraryBuilder library) {
    unary(library, "abs", Math::abs);
    unary(library, "acos", Math::acos);
    unary(library, "asin", Math::asin);
    unary(library, "atan", Math::atan);
    unary(library, "ceil", Math::ceil);
    unary(library, "cos", Math::cos);
    unary(library, "cosh", Math::cosh);
    unary(library, "deg", radians -> radians / RADIANS_PER_DEGREE);
    unary(library, "exp", Math::exp);
    unary(library, "floor", Math::floor);
    unary(library, "log", Math::log);
    unary(library, "log10", Math::log10);
    unary(library, "rad", degrees -> degrees * RADIANS_PER_DEGREE);
    unary(library, "sin", Math::sin);
    unary(library, "sinh", Math::sinh);
    unary(library, "sqrt", Math::sqrt);
    unary(library, "tan", Math::tan);
    unary(library, "tanh", Math::tanh);
    binary(library, "atan2", Math::atan2);
    binary(library, "ldexp", (x, y) -> Math.scalb(x, (int) LuaValues.toLong(y)));
    binary(library, "pow", Operators::power);
    library.define("frexp", MathLibrary::splitExponent);
    library.define("max", call -> extreme(call, 1));
    library.define("min", call -> extreme(call, -1));
    library.define("modf", MathLibrary::splitFraction);
    library.define("random", this::random);
    library.define("randomseed", this::seed);
    library.set("mod", binary(library, "fmod", (x, y) -> x % y));
    library.set("huge", LuaValue.valueOf(Double.POSITIVE_INFINITY));
    library.set("pi", LuaValue.valueOf(Math.PI));
  }

  private static void unary(LibraryBuilder library, String name, DoubleUnaryOperator function) {
    library.define(name, call -> LuaValue.valueOf(function.applyAsDouble(call.number(1))));
  }

  private static Builtin binary(
      LibraryBuilder library, String name, DoubleBinaryOperator function) {
    return library.define(
        name, call -> LuaValue.valueOf(function.applyAsDouble(call.number(1), call.number(2))));
  }

  private static Varargs extreme(LuaCall call, int direction) {
    double best = call.number(1);
    for (int position = 2; position <= call.count(); position++) {
      double candidate = call.number(position);
      if (candidate * direction > best * direction) {
        best = candidate;
      }
    }
    return LuaValue.valueOf(best);
  }

  private static Varargs splitExponent(LuaCall call) {
    double x = call.number(1);
    if (x == 0 || !Double.isFinite(x)) {
      return varargsOf(LuaValue.valueOf(x), LuaValue.valueOf(0));
    }
    int shift = Math.abs(x) < Double.MIN_NORMAL ? SUBNORMAL_SHIFT : 0;
    int exponent = Math.getExponent(Math.scalb(x, shift)) - shift + 1;
    return varargsOf(LuaValue.valueOf(Math.scalb(x, -exponent)), LuaValue.valueOf(exponent));
  }

  private static Varargs splitFraction(LuaCall call) {
    double x = call.number(1);
    double whole = x < 0 ? Math.ceil(x) : Math.floor(x);
    return varargsOf(
        LuaValue.valueOf(whole), LuaValue.valueOf(Double.isInfinite(x) ? 0 : x - whole));
  }

  private Varargs random(LuaCall call) {
    randomState = (randomState * MULTIPLIER + INCREMENT) & STATE_MASK;
    double fraction = (double) ((randomState >>> 17) % Integer.MAX_VALUE) / Integer.MAX_VALUE;
    if (call.count() == 0) {
      return LuaValue.valueOf(fraction);
    } else if (call.count() > 2) {
      throw call.error("wrong number of arguments");
    }
    int least = call.count() == 1 ? 1 : call.intValue(1);
    int most = call.intValue(call.count());
    if (least > most) {
      throw call.badArgument(call.count(), "interval is empty");
    }
    return LuaValue.valueOf(Math.floor(fraction * (most - least + 1)) + least);
  }

  private Varargs seed(LuaCall call) {
    randomState = Integer.toUnsignedLong(call.intValue(1)) << 16 | SEED_SUFFIX;
    return NONE;
  }
}
