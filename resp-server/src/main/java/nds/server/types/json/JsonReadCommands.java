package nds.server.types.json;

import static nds.server.command.KeySpec.key;
import static nds.server.command.KeySpec.keys;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import nds.engine.WrongTypeException;
import nds.engine.types.json.JsonCursor;
import nds.engine.types.json.JsonKind;
import nds.engine.types.json.JsonNode;
import nds.engine.types.json.JsonPrinter;
import nds.engine.types.json.JsonReader;
import nds.engine.types.json.JsonText;
import nds.engine.types.json.JsonValue;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import org.jspecify.annotations.Nullable;

/**
 * Commands that read JSON values. For JSONPath they reply with an array of results, and for an
 * older path with the first result. They differ, as in Redis, in what a missing key or path gives.
 */
final class JsonReadCommands {
  private JsonReadCommands() {}

  static void register(CommandTable.Group cmds) {
    cmds.add(
            "json.get key [INDENT indent] [NEWLINE newline] [SPACE space] [FORMAT STRING | EXPAND1 | EXPAND] [path ...]",
            "Returns JSON values as text.")
        .runs(JsonReadCommands::get, "readonly", key(1, "RO access"));
    cmds.add("json.mget key [key ...] path", "Returns the values at one path of several keys.")
        .runs(JsonReadCommands::getEach, "readonly", keys(1, -2, 1, "RO access"));
    cmds.add("json.resp key [path]", "Returns JSON values as nested arrays.")
        .runs(JsonReadCommands::resp, "readonly", key(1, "RO access"));
    cmds.add("json.type key [path]", "Names the kinds of JSON values.")
        .runs(JsonReadCommands::type, "readonly", key(1, "RO access"));
    cmds.add("json.strlen key [path]", "Counts the bytes of strings.")
        .runs(JsonReadCommands::stringLength, "readonly", key(1, "RO access"));
    cmds.add("json.arrlen key [path]", "Counts the elements of arrays.")
        .runs(JsonReadCommands::arrayLength, "readonly", key(1, "RO access"));
    cmds.add("json.objlen key [path]", "Counts the members of objects.")
        .runs(JsonReadCommands::objectLength, "readonly", key(1, "RO access"));
    cmds.add("json.objkeys key [path]", "Returns the names in objects.")
        .runs(JsonReadCommands::names, "readonly", key(1, "RO access"));
    cmds.add("json.arrindex key path value [start [stop]]", "Finds a value in arrays.")
        .runs(JsonReadCommands::indexOf, "readonly", key(1, "RO access"));
    cmds.addContainer("json.debug", "Inspects JSON values.");
    cmds.add("json.debug|memory key [path]", "Estimates the bytes of JSON values.")
        .runs(JsonReadCommands::memory, "readonly", key(2, "RO"));
  }

  private static void get(Call call) {
    byte[] indent = JsonPrinter.Style.COMPACT.indent();
    byte[] newline = indent;
    byte[] space = indent;
    JsonReplies.Format format = JsonReplies.Format.STRING;
    List<JsonPath> paths = new ArrayList<>();
    List<byte[]> pathTexts = new ArrayList<>();
    for (int at = 2; at < call.count(); at++) {
      byte[] word = call.arg(at);
      if (Text.is(word, "INDENT")) {
        indent = JsonCommands.optionValue(call, ++at);
      } else if (Text.is(word, "NEWLINE")) {
        newline = JsonCommands.optionValue(call, ++at);
      } else if (Text.is(word, "SPACE")) {
        space = JsonCommands.optionValue(call, ++at);
      } else if (Text.is(word, "FORMAT")) {
        format =
            JsonReplies.parseFormat(
                call, JsonCommands.optionValue(call, ++at), JsonReplies.Format.STRING);
      } else if (!Text.is(word, "NOESCAPE")) {
        paths.add(PathParser.parse(word));
        pathTexts.add(word);
      }
    }
    if (paths.isEmpty()) {
      paths.add(JsonPath.DEFAULT);
    }
    JsonPrinter.Style style = new JsonPrinter.Style(indent, newline, space);
    JsonNode root = rootAt(call, 1);
    if (root == null) {
      call.reply().nullBulk();
    } else if (format != JsonReplies.Format.STRING) {
      replyExpanded(call, root, paths, format, style);
    } else if (paths.size() == 1) {
      JsonPath path = paths.get(0);
      JsonReplies.text(
          call.reply(),
          new JsonText(
              style, printer -> print(printer, new PathSearch(call, root), path, path.isLegacy())));
    } else {
      JsonReplies.text(
          call.reply(),
          new JsonText(
              style,
              printer -> printByPath(printer, new PathSearch(call, root), paths, pathTexts)));
    }
  }

  private static void replyExpanded(
      Call call,
      JsonNode root,
      List<JsonPath> paths,
      JsonReplies.Format format,
      JsonPrinter.Style style) {
    call.reply()
        .array(
            paths,
            path ->
                JsonReplies.eachMatch(
                    call,
                    root,
                    path,
                    node -> JsonReplies.value(call.reply(), node, format, style)));
  }

  /** If any path is JSONPath, all are answered as such. */
  private static void printByPath(
      JsonPrinter printer, PathSearch search, List<JsonPath> paths, List<byte[]> texts) {
    boolean onlyFirst = paths.stream().allMatch(JsonPath::isLegacy);
    Set<String> printed = new HashSet<>();
    printer.beginObject();
    for (int i = 0; i < paths.size(); i++) {
      if (printed.add(Text.of(texts.get(i)))) {
        printer.name(texts.get(i));
        print(printer, search, paths.get(i), onlyFirst);
      }
    }
    printer.endObject();
  }

  private static void print(
      JsonPrinter printer, PathSearch search, JsonPath path, boolean onlyFirst) {
    if (onlyFirst) {
      printer.value(search.required(path));
    } else {
      printer.beginArray();
      search.forEach(path, printer::value);
      printer.endArray();
    }
  }

  private static void getEach(Call call) {
    JsonPath path = JsonPath.at(call, call.count() - 1);
    call.reply().array(call.count() - 2);
    for (byte[] key : call.listFrom(1).subList(0, call.count() - 2)) {
      JsonValue document;
      try {
        document = JsonValue.at(call.db(), key);
      } catch (WrongTypeException e) {
        call.reply().nullBulk();
        continue;
      }
      if (!document.exists()
          || (path.isLegacy() && new PathSearch(call, document.root()).first(path) == null)) {
        call.reply().nullBulk();
      } else {
        JsonReplies.text(
            call.reply(),
            new JsonText(
                JsonPrinter.Style.COMPACT,
                printer ->
                    print(printer, new PathSearch(call, document.root()), path, path.isLegacy())));
      }
      document.release();
    }
  }

  private static void resp(Call call) {
    JsonPath path = onlyPath(call);
    JsonNode root = rootAt(call, 1);
    if (root == null) {
      call.reply().nullBulk();
    } else {
      replyWith(call, root, path, node -> JsonReplies.bracketed(call.reply(), node));
    }
  }

  private static void type(Call call) {
    JsonPath path = onlyPath(call);
    JsonNode root = rootAt(call, 1);
    if (call.reply().protocol() == 3) {
      call.reply().array(1);
    }
    if (root == null || isMissingLegacyPath(call, root, path)) {
      call.reply().nullBulk();
    } else {
      replyWith(
          call,
          root,
          path,
          node ->
              call.reply()
                  .bulk(
                      node.kind() == JsonKind.DOUBLE
                          ? "number"
                          : node.kind().name().toLowerCase(Locale.ROOT)));
    }
  }

  private static void stringLength(Call call) {
    length(call, JsonKind.STRING, () -> JsonErrors.wrongKind("string"));
  }

  private static void arrayLength(Call call) {
    length(call, JsonKind.ARRAY, () -> JsonErrors.noSuchPathOr("not an array"));
  }

  private static void length(Call call, JsonKind kind, Supplier<CommandError> ofOtherKind) {
    JsonPath path = onlyPath(call);
    JsonNode root = rootAt(call, 1);
    if (root == null) {
      replyToMissingKey(call, path, JsonErrors.noSuchKey());
    } else {
      replyWith(call, root, path, kind, ofOtherKind, node -> call.reply().integer(node.size()));
    }
  }

  private static void objectLength(Call call) {
    JsonPath path = onlyPath(call);
    JsonNode root = rootAt(call, 1);
    if (root == null || isMissingLegacyPath(call, root, path)) {
      replyToMissingKey(call, path, JsonErrors.noSuchPathOr("not an object"));
    } else {
      replyWith(
          call,
          root,
          path,
          JsonKind.OBJECT,
          () -> JsonErrors.wrongKind("object"),
          node -> call.reply().integer(node.size()));
    }
  }

  private static void names(Call call) {
    JsonPath path = onlyPath(call);
    JsonNode root = rootAt(call, 1);
    if (root == null || isMissingLegacyPath(call, root, path)) {
      replyToMissingKey(call, path, JsonErrors.noSuchKey());
    } else {
      replyWith(
          call,
          root,
          path,
          JsonKind.OBJECT,
          () -> JsonErrors.noSuchPathOr("not an object"),
          node -> {
            call.reply().array(node.size());
            for (JsonCursor cursor = node.children(); cursor.next(); ) {
              call.reply().bulk(cursor.name());
            }
          });
    }
  }

  private static void indexOf(Call call) {
    call.requireArityAtMost(6);
    JsonPath path = JsonPath.at(call, 2);
    long start = call.count() > 4 ? call.longAt(4) : 0;
    long stop = call.count() > 5 ? call.longAt(5) : 0;
    JsonNode wanted = JsonReader.read(call.db(), call.arg(3));
    JsonNode root = rootAt(call, 1);
    if (root == null) {
      throw JsonErrors.noSuchPath();
    }
    replyWith(
        call,
        root,
        path,
        JsonKind.ARRAY,
        () -> JsonErrors.wrongKind("array"),
        array -> call.reply().integer(indexIn(array, wanted, start, stop)));
  }

  /** A stop of 0 means the end, and a start beyond the end means the last element. */
  private static long indexIn(JsonNode array, JsonNode wanted, long start, long stop) {
    long length = array.size();
    long end = stop == 0 ? length : PathSearch.clamp(stop, length);
    JsonCursor cursor = array.children();
    for (long at = Math.max(0, Math.min(PathSearch.clamp(start, length), length - 1));
        at < end && cursor.moveTo(at);
        at++) {
      if (cursor.node().isEqualTo(wanted, /* mixesNumbers= */ false)) {
        return at;
      }
    }
    return -1;
  }

  private static void memory(Call call) {
    call.requireArityAtMost(4);
    JsonPath path = JsonPath.at(call, 3);
    JsonNode root = rootAt(call, 2);
    if (root != null) {
      replyWith(call, root, path, node -> call.reply().integer(node.weight()));
    } else if (path.isLegacy()) {
      call.reply().integer(0);
    } else {
      call.reply().array(0);
    }
  }

  private static JsonPath onlyPath(Call call) {
    call.requireArityAtMost(3);
    return JsonPath.at(call, 2);
  }

  private static @Nullable JsonNode rootAt(Call call, int keyIndex) {
    JsonValue document = JsonValue.at(call.db(), call.arg(keyIndex));
    return document.exists() ? document.root() : null;
  }

  private static boolean isMissingLegacyPath(Call call, JsonNode root, JsonPath path) {
    return path.isLegacy() && new PathSearch(call, root).first(path) == null;
  }

  private static void replyToMissingKey(Call call, JsonPath path, CommandError unlessLegacy) {
    if (!path.isLegacy()) {
      throw unlessLegacy;
    }
    call.reply().nullBulk();
  }

  private static void replyWith(Call call, JsonNode root, JsonPath path, Consumer<JsonNode> write) {
    if (path.isLegacy()) {
      write.accept(new PathSearch(call, root).required(path));
    } else {
      JsonReplies.eachMatch(call, root, path, write);
    }
  }

  /** A match of another kind gives null, or the error if the path is an older one. */
  private static void replyWith(
      Call call,
      JsonNode root,
      JsonPath path,
      JsonKind kind,
      Supplier<CommandError> wrongKind,
      Consumer<JsonNode> write) {
    replyWith(
        call,
        root,
        path,
        node -> {
          if (node.kind() == kind) {
            write.accept(node);
          } else if (path.isLegacy()) {
            throw wrongKind.get();
          } else {
            call.reply().nullBulk();
          }
        });
  }
}
