package nds.server.types.json;

import static nds.server.command.KeySpec.key;

import java.util.List;
import java.util.function.Consumer;
import java.util.function.DoubleBinaryOperator;
import java.util.function.Function;
import java.util.function.LongBinaryOperator;
import java.util.function.Predicate;
import nds.engine.text.Numbers;
import nds.engine.types.json.JsonEditor;
import nds.engine.types.json.JsonKind;
import nds.engine.types.json.JsonNode;
import nds.engine.types.json.JsonPrinter;
import nds.engine.types.json.JsonReader;
import nds.engine.types.json.JsonText;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.resp.ReplyWriter;
import org.jspecify.annotations.Nullable;

/**
 * Commands that change JSON values of one kind. For JSONPath they reply with a result for each
 * match, which is null if it has another kind. For an older path they reply with the last result.
 */
final class JsonEditCommands {
  private static final String NOT_AN_ARRAY = "not an array";

  private JsonEditCommands() {}

  static void register(CommandTable.Group cmds) {
    cmds.add("json.numincrby key path value", "Adds to numbers.")
        .runs(
            call -> calculate(call, Math::addExact, Double::sum),
            "write",
            key(1, "RW access update"));
    cmds.add("json.nummultby key path value", "Multiplies numbers.")
        .runs(
            call -> calculate(call, Math::multiplyExact, (a, b) -> a * b),
            "write",
            key(1, "RW access update"));
    cmds.add("json.numpowby key path value", "Raises numbers to a power.")
        .runs(
            call -> calculate(call, JsonEditCommands::powerExact, StrictMath::pow),
            "write",
            key(1, "RW access update"));
    cmds.add("json.toggle key path", "Negates booleans.")
        .runs(JsonEditCommands::toggle, "write", key(1, "RW access update"));
    cmds.add("json.strappend key [path] value", "Adds to the end of strings.")
        .runs(JsonEditCommands::appendToStrings, "write denyoom", key(1, "RW access update"));
    cmds.add("json.arrappend key path value [value ...]", "Adds values to the end of arrays.")
        .arity(-3)
        .runs(JsonEditCommands::appendToArrays, "write denyoom", key(1, "RW access update"));
    cmds.add("json.arrinsert key path index value [value ...]", "Inserts values into arrays.")
        .runs(JsonEditCommands::insert, "write denyoom", key(1, "RW access update"));
    cmds.add(
            "json.arrpop key [FORMAT STRINGS | EXPAND1 | EXPAND] [path [index]]",
            "Removes an element of arrays, and returns it.")
        .runs(JsonEditCommands::pop, "write", key(1, "RW access delete"));
    cmds.add("json.arrtrim key path start stop", "Keeps only a range of arrays.")
        .runs(JsonEditCommands::trim, "write", key(1, "RW access delete"));
  }

  private static void calculate(
      Call call, LongBinaryOperator onLongs, DoubleBinaryOperator onDoubles) {
    JsonPath path = JsonPath.at(call, 2);
    JsonNode operand = JsonReader.read(call.db(), call.arg(3));
    ReplyWriter reply = call.reply();
    boolean wantsLast = path.isLegacy() && reply.protocol() == 2;
    Results results =
        edit(
            call,
            path,
            JsonKind::isNumber,
            wantsLast ? "does not contains a number" : null,
            editor -> {
              JsonNode result = apply(editor.node(), operand, onLongs, onDoubles);
              editor.replace(result);
              return JsonText.of(result).toBytes();
            });
    if (reply.protocol() == 3) {
      results.reply(
          reply, false, text -> JsonReplies.scalar(reply, JsonReader.read(call.db(), text)));
    } else if (wantsLast) {
      results.reply(reply, true, reply::bulk);
    } else {
      results.replyAsText(reply);
    }
  }

  private static JsonNode apply(
      JsonNode number,
      JsonNode operand,
      LongBinaryOperator onLongs,
      DoubleBinaryOperator onDoubles) {
    if (!operand.kind().isNumber()) {
      throw CommandError.of("bad input number");
    }
    if (number.isLong() && operand.isLong()) {
      try {
        return JsonNode.of(onLongs.applyAsLong(number.asLong(), operand.asLong()));
      } catch (ArithmeticException e) {
        throw CommandError.ofData("numeric overflow");
      }
    }
    double result = onDoubles.applyAsDouble(number.asDouble(), operand.asDouble());
    if (!Double.isFinite(result)) {
      throw CommandError.ofData("result is not a number");
    }
    return JsonNode.of(result);
  }

  private static long powerExact(long base, long exponent) {
    if (exponent >>> Integer.SIZE != 0) {
      throw new ArithmeticException();
    }
    long power = 1;
    for (int bit = Integer.SIZE - 1; bit >= 0; bit--) {
      power = Math.multiplyExact(power, power);
      power = ((exponent >> bit) & 1) == 0 ? power : Math.multiplyExact(power, base);
    }
    return power;
  }

  private static void toggle(Call call) {
    JsonPath path = JsonPath.at(call, 2);
    Results results =
        edit(
            call,
            path,
            JsonKind.BOOLEAN,
            "not a bool",
            editor -> {
              editor.replace(JsonNode.of(!editor.node().isTrue()));
              return JsonText.of(editor.node()).toBytes();
            });
    results.reply(
        call.reply(),
        path.isLegacy(),
        text -> {
          if (path.isLegacy()) {
            call.reply().bulk(text);
          } else {
            call.reply().integer(Text.is(text, "true") ? 1 : 0);
          }
        });
  }

  private static void appendToStrings(Call call) {
    JsonCommands.refuseSurplus(call, 4);
    JsonPath path = call.count() > 3 ? JsonPath.at(call, 2) : JsonPath.DEFAULT;
    JsonNode suffix = JsonReader.read(call.db(), call.arg(Math.min(3, call.count() - 1)));
    resize(
        call,
        path,
        JsonKind.STRING,
        "not a string",
        editor -> {
          if (suffix.kind() != JsonKind.STRING) {
            throw JsonErrors.wrongKind("string");
          }
          if (editor.node().size() + suffix.size() > call.maxStringBytes()) {
            throw CommandError.of("string exceeds maximum allowed size (proto-max-bulk-len)");
          }
          editor.append(suffix.asBytes());
        });
  }

  private static void appendToArrays(Call call) {
    JsonPath path = JsonPath.at(call, 2);
    List<JsonNode> values = valuesFrom(call, 3);
    resize(
        call,
        path,
        JsonKind.ARRAY,
        NOT_AN_ARRAY,
        editor -> editor.insert(editor.node().size(), values));
  }

  private static void insert(Call call) {
    JsonPath path = JsonPath.at(call, 2);
    long index = call.longAt(3);
    List<JsonNode> values = valuesFrom(call, 4);
    resize(
        call,
        path,
        JsonKind.ARRAY,
        NOT_AN_ARRAY,
        editor -> {
          long position = index < 0 ? index + editor.node().size() : index;
          if (position < 0 || position > editor.node().size()) {
            throw CommandError.ofData("index out of bounds");
          }
          editor.insert(position, values);
        });
  }

  private static void pop(Call call) {
    boolean hasFormat = call.count() > 3 && Text.is(call.arg(2), "FORMAT");
    JsonReplies.Format format =
        hasFormat
            ? JsonReplies.parseFormat(call, call.arg(3), JsonReplies.Format.STRINGS)
            : JsonReplies.Format.STRINGS;
    int pathAt = hasFormat ? 4 : 2;
    JsonCommands.refuseSurplus(call, pathAt + 2);
    JsonPath path = JsonPath.at(call, pathAt);
    // Redis takes an index that is no integer for the default, and sends it on to its replicas.
    boolean hasIndex =
        call.count() > pathAt + 1 && (!call.isReplay() || Numbers.isLong(call.arg(pathAt + 1)));
    long index = hasIndex ? call.longAt(pathAt + 1) : -1;
    if (path.isLegacy() && format != JsonReplies.Format.STRINGS) {
      throw CommandError.of("Legacy paths are supported only with FORMAT STRINGS");
    }
    Results results =
        edit(
            call,
            path,
            JsonKind.ARRAY,
            NOT_AN_ARRAY,
            editor -> {
              long length = editor.node().size();
              if (length == 0) {
                return Results.NONE;
              }
              long position = Math.min(PathSearch.clamp(index, length), length - 1);
              byte[] popped = JsonText.of(editor.node().child(position)).toBytes();
              editor.removeRange(position, position + 1);
              return popped;
            });
    results.reply(
        call.reply(),
        path.isLegacy(),
        text -> {
          if (format == JsonReplies.Format.STRINGS) {
            call.reply().bulk(text);
          } else {
            JsonReplies.value(
                call.reply(), JsonReader.read(call.db(), text), format, JsonPrinter.Style.COMPACT);
          }
        });
  }

  private static void trim(Call call) {
    JsonPath path = JsonPath.at(call, 2);
    long start = call.longAt(3);
    long stop = call.longAt(4);
    resize(
        call,
        path,
        JsonKind.ARRAY,
        NOT_AN_ARRAY,
        editor -> {
          long length = editor.node().size();
          long to = Math.min(PathSearch.clamp(stop, length) + 1, length);
          long from = PathSearch.clamp(start, length);
          if (from >= to) {
            editor.replace(JsonNode.EMPTY_ARRAY);
          } else {
            editor.removeRange(to, length);
            editor.removeRange(0, from);
          }
        });
  }

  private static List<JsonNode> valuesFrom(Call call, int index) {
    if (index >= call.count()) {
      throw CommandError.wrongArity(call.command());
    }
    return call.listFrom(index).stream().map(text -> JsonReader.read(call.db(), text)).toList();
  }

  /** Runs a command whose results are the new sizes. */
  private static void resize(
      Call call, JsonPath path, JsonKind kind, String otherwise, Consumer<JsonEditor> change) {
    Results sizes =
        edit(
            call,
            path,
            kind,
            otherwise,
            editor -> {
              change.accept(editor);
              return Numbers.format(editor.node().size());
            });
    sizes.reply(
        call.reply(), path.isLegacy(), size -> call.reply().integer(Numbers.parseLong(size)));
  }

  private static Results edit(
      Call call,
      JsonPath path,
      JsonKind kind,
      String otherwise,
      Function<JsonEditor, byte[]> change) {
    return edit(call, path, kind::equals, path.isLegacy() ? otherwise : null, change);
  }

  /**
   * Changes the matches that suit, and sends the command's event.
   *
   * @param otherwise if given, matches that do not suit are dropped, and this ends the error that
   *     is thrown if none is left
   */
  private static Results edit(
      Call call,
      JsonPath path,
      Predicate<JsonKind> suits,
      @Nullable String otherwise,
      Function<JsonEditor, byte[]> change) {
    Edits edits = Edits.ofExistingKey(call);
    Results results = edits.editEach(path, suits, otherwise == null, change);
    if (otherwise != null && results.count() == 0) {
      throw JsonErrors.noSuchPathOr(otherwise);
    }
    edits.finish(call.command().name());
    return results;
  }
}
