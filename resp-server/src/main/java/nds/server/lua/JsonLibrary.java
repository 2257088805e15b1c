package nds.server.lua;

import static org.luaj.vm2.LuaValue.varargsOf;

import java.util.ArrayList;
import java.util.List;
import org.luaj.vm2.LuaValue;
import org.luaj.vm2.Varargs;

/** The library {@code cjson}, or a copy from {@code cjson.new}, with its settings. */
final class JsonLibrary {
  /** The values of {@link #invalidNumbersOut}. */
  static final int REFUSE = 0;

  static final int AS_NULL = 2;

  /** The field of a metatable that has a table encoded as an array, even an empty one. */
  static final LuaValue ARRAY_MARK = LuaValues.string("__is_cjson_array");

  private static final int DEFAULT_MAX_DEPTH = 1000;
  private static final List<String> SWITCH = List.of("off", "on");
  private static final List<String> SWITCH_OR_NULL = List.of("off", "on", "null");

  final LuaValue jsonNull;

  private final List<Option> options = new ArrayList<>();
  final Option convertSparse = new Option(0);
  final Option sparseRatio = new Option(2);
  final Option sparseSafeLength = new Option(10);
  final Option maxEncodeDepth = new Option(DEFAULT_MAX_DEPTH);
  final Option maxDecodeDepth = new Option(DEFAULT_MAX_DEPTH);
  final Option numberDigits = new Option(FloatFormat.STANDARD_DIGITS);
  final Option invalidNumbersOut = new Option(REFUSE);
  final Option invalidNumbersIn = new Option(1);
  final Option marksArrays = new Option(0);

  /** A setting that scripts can read back. It has no effect, since no buffer outlives a call. */
  private final Option keepBuffer = new Option(1);

  JsonLibrary(LuaValue jsonNull) {
    this.jsonNull = jsonNull;
  }

  void restoreDefaults() {
    for (Option option : options) {
      option.value = option.defaultValue;
    }
  }

  void install(LibraryBuilder library) {
    library.define("encode", call -> new JsonEncoder(call, this).encode(onlyArgument(call)));
    library.define("decode", this::decode);
    library.define("encode_sparse_array", this::configureSparse);
    library.define("encode_max_depth", call -> maxEncodeDepth.setLimit(call, Integer.MAX_VALUE));
    library.define("decode_max_depth", call -> maxDecodeDepth.setLimit(call, Integer.MAX_VALUE));
    library.define(
        "encode_number_precision",
        call -> numberDigits.setLimit(call, FloatFormat.STANDARD_DIGITS));
    library.define("encode_keep_buffer", call -> keepBuffer.setChoice(call, 1, SWITCH));
    library.define(
        "encode_invalid_numbers", call -> invalidNumbersOut.setChoice(call, 1, SWITCH_OR_NULL));
    library.define("decode_invalid_numbers", call -> invalidNumbersIn.setChoice(call, 1, SWITCH));
    library.define("decode_array_with_array_mt", call -> marksArrays.setChoice(call, 1, SWITCH));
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
    return varargsOf(
        convertSparse.setChoice(call, 3, SWITCH),
        sparseRatio.setInteger(call, 2, 0, Integer.MAX_VALUE),
        sparseSafeLength.setInteger(call, 3, 0, Integer.MAX_VALUE));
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

  /** A setting. Each setter keeps the value if its argument is nil, and returns the value. */
  final class Option {
    private final int defaultValue;
    int value;

    private Option(int defaultValue) {
      this.defaultValue = defaultValue;
      value = defaultValue;
      options.add(this);
    }

    private LuaValue setLimit(LuaCall call, int most) {
      checkAtMost(call, 1);
      return setInteger(call, 1, 1, most);
    }

    private LuaValue setInteger(LuaCall call, int position, int least, int most) {
      int given = call.intOr(position, value);
      if (given < least || given > most) {
        throw call.badArgument(1, "expected integer between " + least + " and " + most);
      }
      value = given;
      return LuaValue.valueOf(value);
    }

    private LuaValue setChoice(LuaCall call, int maxArguments, List<String> choices) {
      checkAtMost(call, maxArguments);
      if (call.get(1).isboolean()) {
        value = call.get(1).toboolean() ? 1 : 0;
      } else if (!call.isNil(1)) {
        value = choices.indexOf(call.option(1, choices));
      }
      return value == AS_NULL ? LuaValues.string("null") : LuaValue.valueOf(value == 1);
    }
  }
}
