package nds.server.types.json;

import static nds.server.command.KeySpec.key;
import static nds.server.command.KeySpec.keys;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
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

  /**
   * Where a value goes.
   *
   * @param newName the member to add to the objects at the locations, or null to replace those
   */
  private record Targets(List<long[]> locations, byte @Nullable [] newName) {
    static final Targets NONE = new Targets(List.of(), null);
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
    Edits edits = new Edits(call, call.key());
    JsonNode value = JsonReader.read(call.db(), call.arg(3), width);
    boolean exists = edits.document().exists();
    if (path.isRoot()) {
      if (precondition != (exists ? Precondition.ABSENT : Precondition.PRESENT)) {
        edits.setRoot(value);
      }
    } else if (exists || precondition != Precondition.PRESENT) {
      Targets targets = targetsOf(edits, path, precondition, Edits::outermost);
      store(edits, targets, value);
    }
    replyOkIf(call, edits.finish("json.set"));
  }

  /** As in Redis, every path is resolved before any value is stored. */
  private static void setEach(Call call) {
    if (call.count() % 3 != 1) {
      throw CommandError.wrongArity(call.command());
    }
    record Assignment(
        byte[] key, List<JsonPath> paths, byte @Nullable [] newName, JsonNode value) {}
    List<Assignment> assignments = new ArrayList<>();
    for (int at = 1; at < call.count(); at += 3) {
      JsonPath path = JsonPath.at(call, at + 1);
      Edits edits = new Edits(call, call.arg(at));
      Targets targets =
          path.isRoot()
              ? Targets.NONE
              : targetsOf(edits, path, Precondition.NONE, Edits::outermost);
      List<JsonPath> paths =
          path.isRoot()
              ? List.of(path)
              : targets.locations.stream()
                  .map(to -> JsonPath.to(to, edits.document().root()))
                  .toList();
      assignments.add(
          new Assignment(
              call.arg(at), paths, targets.newName, JsonReader.read(call.db(), call.arg(at + 2))));
      edits.document().release();
    }
    for (Assignment assignment : assignments) {
      Edits edits = new Edits(call, assignment.key);
      for (JsonPath path : assignment.paths) {
        if (path.isRoot() && assignment.newName == null) {
          edits.setRoot(assignment.value);
        } else {
          store(
              edits,
              new Targets(Edits.locationsOf(edits.find(path)), assignment.newName),
              assignment.value);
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
    Edits edits = new Edits(call, call.key());
    JsonNode patch = JsonReader.read(call.db(), call.arg(3));
    if (path.isRoot() && !edits.document().exists()) {
      edits.setRoot(patch);
    } else {
      Targets targets = targetsOf(edits, path, Precondition.NONE, Edits::locationsOf);
      if (targets.newName == null) {
        edits.editAll(targets.locations, editor -> editor.merge(patch));
      } else {
        store(edits, targets, patch);
      }
    }
    replyOkIf(call, edits.finish("json.merge"));
  }

  /** As in Redis, the key goes when the last child of its root does. */
  private static void delete(Call call) {
    call.requireArityAtMost(3);
    JsonPath path = JsonPath.at(call, 2);
    Edits edits = new Edits(call, call.key());
    List<long[]> locations =
        edits.document().exists() ? Edits.outermost(edits.find(path)) : List.of();
    if (!locations.isEmpty()) {
      if (!path.isRoot()) {
        edits.removeAll(locations);
      }
      if (path.isRoot() || edits.document().root().size() == 0) {
        edits.deleteKey();
      }
    }
    edits.finish("json.del");
    call.reply().integer(locations.size());
  }

  private static void clear(Call call) {
    call.requireArityAtMost(3);
    JsonPath path = JsonPath.at(call, 2);
    Edits edits = Edits.ofExistingKey(call);
    List<PathSearch.Match> matches = edits.find(path);
    matches.removeIf(
        match -> match.isEmpty() || !(match.kind().isContainer() || match.kind().isNumber()));
    List<long[]> locations = Edits.outermost(matches);
    edits.editAll(
        locations,
        editor ->
            editor.replace(
                switch (editor.node().kind()) {
                  case ARRAY -> JsonNode.EMPTY_ARRAY;
                  case OBJECT -> JsonNode.EMPTY_OBJECT;
                  default -> JsonNode.of(0);
                }));
    edits.finish("json.clear");
    call.reply().integer(locations.size());
  }

  /** Returns the values that a path selects, or else the object that would get a new member. */
  private static Targets targetsOf(
      Edits edits,
      JsonPath path,
      Precondition precondition,
      Function<List<PathSearch.Match>, List<long[]>> choose) {
    if (!edits.document().exists()) {
      throw CommandError.ofData("new objects must be created at the root");
    }
    List<PathSearch.Match> matches = edits.find(path);
    if (precondition == Precondition.PRESENT
        || (precondition == Precondition.NONE && !matches.isEmpty())) {
      return new Targets(choose.apply(matches), null);
    }
    if (!path.isStatic()) {
      throw CommandError.ofData("wrong static path");
    }
    if (!matches.isEmpty()) {
      return Targets.NONE;
    }
    if (path.steps().get(path.steps().size() - 1) instanceof Step.Names last) {
      return new Targets(Edits.locationsOf(edits.find(path.parent())), last.names().get(0));
    }
    throw CommandError.ofData("array index out of range");
  }

  private static void store(Edits edits, Targets targets, JsonNode value) {
    byte[] name = targets.newName;
    edits.editAll(
        targets.locations,
        editor -> {
          if (name == null) {
            editor.replace(value);
          } else if (editor.node().kind() == JsonKind.OBJECT
              && editor.node().member(name) == null) {
            editor.put(name, value);
          }
        });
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
