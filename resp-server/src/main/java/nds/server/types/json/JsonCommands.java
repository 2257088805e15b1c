package nds.server.types.json;

import static nds.server.command.KeySpec.key;
import static nds.server.command.KeySpec.keys;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import nds.engine.ValueType;
import nds.engine.types.json.FloatWidth;
import nds.engine.types.json.JsonKind;
import nds.engine.types.json.JsonNode;
import nds.engine.types.json.JsonReader;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import org.jspecify.annotations.Nullable;

/** Commands that store, merge and delete JSON values of any kind. */
public final class JsonCommands {
  private enum Precondition {
    NONE,
    ABSENT,
    PRESENT
  }

  private JsonCommands() {}

  public static void register(CommandTable table) {
    table.addType(ValueType.JSON, "ReJSON-RL", (database, key) -> "raw");
    CommandTable.Group cmds = table.group("json", "@json");
    cmds.add(
            "json.set key path value [NX | XX] [FPHA BF16 | FP16 | FP32 | FP64]",
            "Stores a JSON value at a path.")
        .runs(JsonCommands::set, "write denyoom", key(1, "RW access update"));
    cmds.add("json.mset key path value [key path value ...]", "Stores several JSON values at once.")
        .runs(JsonCommands::setEach, "write denyoom", keys(1, -1, 3, "RW access update"));
    cmds.add("json.merge key path value", "Applies a merge patch at a path.")
        .arity(-4)
        .runs(JsonCommands::merge, "write denyoom", key(1, "RW access update"));
    cmds.add("json.del key [path]", "Deletes JSON values.")
        .runs(JsonCommands::delete, "write", key(1, "RW delete"));
    cmds.add("json.forget key [path]", "Is another name for JSON.DEL.")
        .runs(JsonCommands::delete, "write", key(1, "RW delete"));
    cmds.add("json.clear key [path]", "Empties arrays and objects, and sets numbers to 0.")
        .runs(JsonCommands::clear, "write", key(1, "RW delete"));
    JsonEditCommands.register(cmds);
    JsonReadCommands.register(cmds);
  }

  private static void set(Call call) {
    Precondition precondition = Precondition.NONE;
    FloatWidth width = null;
    for (int at = 4; at < call.count(); at++) {
      byte[] word = call.arg(at);
      if (precondition == Precondition.NONE && (Text.is(word, "NX") || Text.is(word, "XX"))) {
        precondition = Text.is(word, "NX") ? Precondition.ABSENT : Precondition.PRESENT;
      } else if (Text.is(word, "FPHA")) {
        width = parseWidth(optionValue(call, ++at));
      } else {
        requireTextFormat(call, at++);
      }
    }
    JsonPath path = JsonPath.at(call, 2);
    Edits edits = new Edits(call);
    JsonNode value = JsonReader.read(call.db(), call.arg(3), width);
    boolean exists = edits.document().exists();
    if (path.isRoot()) {
      if (precondition != (exists ? Precondition.ABSENT : Precondition.PRESENT)) {
        edits.setRoot(value);
      }
    } else if (exists || precondition != Precondition.PRESENT) {
      requireKey(edits);
      boolean isReplaced = precondition != Precondition.ABSENT && replace(edits, path, value) > 0;
      if (!isReplaced && precondition != Precondition.PRESENT) {
        addMember(edits, path, value);
      }
    }
    replyOkIf(call, edits.finish("json.set"));
  }

  /** As in Redis, every path is resolved before any value is stored. */
  private static void setEach(Call call) {
    if (call.count() % 3 != 1) {
      throw CommandError.wrongArity(call.command());
    }
    record Assignment(byte[] key, List<JsonPath> paths, boolean isAddition, JsonNode value) {}
    List<Assignment> assignments = new ArrayList<>();
    Set<String> earlierKeys = new HashSet<>();
    for (int at = 1; at < call.count(); at += 3) {
      JsonPath path = JsonPath.at(call, at + 1);
      Edits edits = new Edits(call, call.arg(at), 0);
      boolean mayChangeFirst = !earlierKeys.add(Text.of(call.arg(at)));
      boolean isAddition = false;
      List<JsonPath> paths = List.of(path);
      if (!path.isRoot()) {
        requireKey(edits);
        isAddition = !edits.hasMatch(path);
        if (isAddition) {
          paths = newName(edits, path) != null && edits.hasMatch(path.parent()) ? paths : List.of();
        } else if (mayChangeFirst) {
          paths = edits.resolve(path);
        }
      }
      assignments.add(
          new Assignment(
              call.arg(at), paths, isAddition, JsonReader.read(call.db(), call.arg(at + 2))));
      edits.document().release();
    }
    for (Assignment assignment : assignments) {
      Edits edits = new Edits(call, assignment.key, assignment.value.weight());
      for (JsonPath path : assignment.paths) {
        if (path.isRoot()) {
          edits.setRoot(assignment.value);
        } else if (assignment.isAddition) {
          addMember(edits, path, assignment.value);
        } else {
          replace(edits, path, assignment.value);
        }
      }
      edits.finish("json.mset");
    }
    call.reply().ok();
  }

  private static void merge(Call call) {
    for (int at = 4; at < call.count(); at += 2) {
      requireTextFormat(call, at);
    }
    JsonPath path = JsonPath.at(call, 2);
    Edits edits = new Edits(call);
    JsonNode patch = JsonReader.read(call.db(), call.arg(3));
    if (path.isRoot() && !edits.document().exists()) {
      edits.setRoot(patch);
    } else {
      requireKey(edits);
      if (edits.editAll(path, editor -> editor.merge(patch)) == 0) {
        addMember(edits, path, patch);
      }
    }
    replyOkIf(call, edits.finish("json.merge"));
  }

  /** As in Redis, the key goes when the last child of its root does. */
  private static void delete(Call call) {
    refuseSurplus(call, 3);
    JsonPath path = JsonPath.at(call, 2);
    Edits edits = new Edits(call);
    long removed = !edits.document().exists() ? 0 : path.isRoot() ? 1 : edits.remove(path);
    if (removed > 0 && (path.isRoot() || edits.document().root().size() == 0)) {
      edits.deleteKey();
    }
    edits.finish("json.del");
    call.reply().integer(removed);
  }

  private static void clear(Call call) {
    refuseSurplus(call, 3);
    JsonPath path = JsonPath.at(call, 2);
    Edits edits = Edits.ofExistingKey(call);
    long cleared =
        edits.editOutermost(
            path,
            node ->
                node.kind().isNumber()
                    ? node.asDouble() != 0
                    : node.kind().isContainer() && node.size() > 0,
            editor ->
                editor.replace(
                    switch (editor.node().kind()) {
                      case ARRAY -> JsonNode.EMPTY_ARRAY;
                      case OBJECT -> JsonNode.EMPTY_OBJECT;
                      default -> JsonNode.of(0);
                    }));
    edits.finish("json.clear");
    call.reply().integer(cleared);
  }

  private static void requireKey(Edits edits) {
    if (!edits.document().exists()) {
      throw CommandError.ofData("new objects must be created at the root");
    }
  }

  private static long replace(Edits edits, JsonPath path, JsonNode value) {
    return edits.editOutermost(path, node -> true, editor -> editor.replace(value));
  }

  /** Adds the member that a path names, if its object exists and lacks it. */
  private static void addMember(Edits edits, JsonPath path, JsonNode value) {
    byte[] name = newName(edits, path);
    if (name != null) {
      edits.editOutermost(
          path.parent(),
          node -> node.kind() == JsonKind.OBJECT && node.member(name) == null,
          editor -> editor.put(name, value));
    }
  }

  /** Returns the name with which a path ends, or null if it leads to an element that exists. */
  private static byte @Nullable [] newName(Edits edits, JsonPath path) {
    if (!path.isStatic()) {
      throw CommandError.ofData("wrong static path");
    }
    if (path.steps().get(path.steps().size() - 1) instanceof Step.Names last) {
      return last.names().get(0);
    }
    if (!edits.hasMatch(path)) {
      throw CommandError.ofData("array index out of range");
    }
    return null;
  }

  private static FloatWidth parseWidth(byte[] word) {
    return switch (Text.of(word).toUpperCase(Locale.ROOT)) {
      case "BF16" -> FloatWidth.BF16;
      case "FP16" -> FloatWidth.F16;
      case "FP32" -> FloatWidth.F32;
      case "FP64" -> FloatWidth.F64;
      default -> throw CommandError.of("invalid FPHA type");
    };
  }

  /** Accepts the option FORMAT, which Redis has but does not document. */
  private static void requireTextFormat(Call call, int at) {
    if (!Text.is(call.arg(at), "FORMAT")) {
      throw CommandError.syntax();
    }
    byte[] format = optionValue(call, at + 1);
    if (!Text.is(format, "JSON") && !Text.is(format, "STRING")) {
      throw CommandError.of("wrong format: send the value as JSON text");
    }
  }

  /** Redis ignores surplus arguments, and sends them on to its replicas. */
  static void refuseSurplus(Call call, int count) {
    if (!call.isReplay()) {
      call.requireArityAtMost(count);
    }
  }

  static byte[] optionValue(Call call, int at) {
    if (at >= call.count()) {
      throw CommandError.wrongArity(call.command());
    }
    return call.arg(at);
  }

  private static void replyOkIf(Call call, boolean changed) {
    if (changed) {
      call.reply().ok();
    } else {
      call.reply().nullBulk();
    }
  }
}
