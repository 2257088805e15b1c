package nds.server.lua;

import static org.luaj.vm2.LuaValue.varargsOf;

import java.util.List;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** The library {@code cjson}, or a copy from {@code cjson.new}, with its settings. */
final class JsonLibrary {
  /** The values of {@link #invalidNumbersOut}. */
  static final int REFUSE = 0;

  static final int AS_NULL = 2;

  private static final int DEFAULT_MAX_DEPTH = 1000;
  private static final List<String> SWITCH = List.of("off", "on");
  private static final List<String> SWITCH_OR_NULL = List.of("off", "on", "null");

  final LuaValue jsonNull;

  int convertSparse;
  int sparseRatio;
  int sparseSafeLength;
  int maxEncodeDepth;
  int maxDecodeDepth;
  int numberDigits;
  int invalidNumbersOut;
  int invalidNumbersIn;

  /** A setting that scripts can read back. It has no effect, since no buffer outlives a call. */
  private int keepBuffer;

  JsonLibrary(LuaValue jsonNull) {
    this.jsonNull = jsonNull;
    restoreDefaults();
  }

  void restoreDefaults() {
    convertSparse = 0;
    sparseRatio = 2;
    sparseSafeLength = 10;
    maxEncodeDepth = DEFAULT_MAX_DEPTH;
    maxDecodeDepth = DEFAULT_MAX_DEPTH;
    numberDigits = FloatFormat.STANDARD_DIGITS;
    invalidNumbersOut = REFUSE;
    invalidNumbersIn = 1;
    keepBuffer = 1;
  }

  void install(LibraryBuilder library) {
    library.define("encode", call -> new JsonEncoder(call, this).encode(onlyArgument(call)));
    library.define("decode", this::decode);
    library.define("encode_sparse_array", this::configureSparse);
    library.define(
        "encode_max_depth",
        call -> {
          maxEncodeDepth = limit(call, maxEncodeDepth, Integer.MAX_VALUE);
          return LuaValue.valueOf(maxEncodeDepth);
        });
    library.define(
        "decode_max_depth",
        call -> {
          maxDecodeDepth = limit(call, maxDecodeDepth, Integer.MAX_VALUE);
          return LuaValue.valueOf(maxDecodeDepth);
        });
    library.define(
        "encode_number_precision",
        call -> {
          numberDigits = limit(call, numberDigits, FloatFormat.STANDARD_DIGITS);
          return LuaValue.valueOf(numberDigits);
        });
    library.define(
        "encode_keep_buffer",
        call -> {
          keepBuffer = choice(call, 1, keepBuffer, SWITCH);
          return shown(keepBuffer);
        });
    library.define(
        "encode_invalid_numbers",
        call -> {
          invalidNumbersOut = choice(call, 1, invalidNumbersOut, SWITCH_OR_NULL);
          return shown(invalidNumbersOut);
        });
    library.define(
        "decode_invalid_numbers",
        call -> {
          invalidNumbersIn = choice(call, 1, invalidNumbersIn, SWITCH);
          return shown(invalidNumbersIn);
        });
    library.define("new", this::copy);
    library.set("null", jsonNull);
    library.set("_NAME", LuaValues.string("cjson"));
    library.set("_VERSION", LuaValues.string("2.1.0"));
  }

  private Varargs decode(LuaCall call) {
    onlyArgument(call);
    return new JsonDecoder(call, this, call.string(1)).decode();
  }

  private Varargs copy(LuaCall call) {
    LibraryBuilder library = new LibraryBuilder(call.sandbox);
    new JsonLibrary(jsonNull).install(library);
    call.meter().step(library.table().keyCount());
    return library.table();
  }

  private Varargs configureSparse(LuaCall call) {
    convertSparse = choice(call, 3, convertSparse, SWITCH);
    sparseRatio = integer(call, 2, sparseRatio, 0, Integer.MAX_VALUE);
    sparseSafeLength = integer(call, 3, sparseSafeLength, 0, Integer.MAX_VALUE);
    return varargsOf(
        shown(convertSparse), LuaValue.valueOf(sparseRatio), LuaValue.valueOf(sparseSafeLength));
  }

  private static LuaValue onlyArgument(LuaCall call) {
    if (call.count() != 1) {
      throw call.badArgument(1, "expected 1 argument");
    }
    return call.get(1);
  }

  private static void checkAtMost(LuaCall call, int arguments) {
    if (call.count() > arguments) {
      throw call.badArgument(arguments + 1, "found too many arguments");
    }
  }

  private static int limit(LuaCall call, int current, int most) {
    checkAtMost(call, 1);
    return integer(call, 1, current, 1, most);
  }

  private static int integer(LuaCall call, int position, int current, int least, int most) {
    int value = call.intOr(position, current);
    if (value < least || value > most) {
      throw call.badArgument(1, "expected integer between " + least + " and " + most);
    }
    return value;
  }

  private static int choice(LuaCall call, int maxArguments, int current, List<String> choices) {
    checkAtMost(call, maxArguments);
    if (call.get(1).isboolean()) {
      return call.get(1).toboolean() ? 1 : 0;
    }
    return call.isNil(1) ? current : choices.indexOf(call.option(1, choices));
  }

  private static LuaValue shown(int choice) {
    return choice == AS_NULL ? LuaValues.string("null") : LuaValue.valueOf(choice == 1);
  }
}
