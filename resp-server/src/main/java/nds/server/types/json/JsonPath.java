package nds.server.types.json;

import java.util.ArrayList;
import java.util.List;
import nds.engine.types.json.JsonKind;
import nds.engine.types.json.JsonNode;
import nds.server.command.Call;

/**
 * A parsed path.
 *
 * @param isLegacy whether it is an older dotted path, whose reply is one value and not an array
 */
record JsonPath(List<Step> steps, boolean isLegacy) {
  /** The path of a request that gives none. */
  static final JsonPath DEFAULT = new JsonPath(List.of(), true);

  static JsonPath at(Call call, int index) {
    return index < call.count() ? PathParser.parse(call.arg(index)) : DEFAULT;
  }

  boolean isRoot() {
    return steps.isEmpty();
  }

  /** Whether each step is one name or one index. */
  boolean isStatic() {
    return steps.stream()
        .allMatch(
            step ->
                (step instanceof Step.Names names && names.names().size() == 1)
                    || (step instanceof Step.Indexes indexes && indexes.indexes().size() == 1));
  }

  JsonPath parent() {
    return new JsonPath(steps.subList(0, steps.size() - 1), isLegacy);
  }

  /** Returns the static path that leads to a location. */
  static JsonPath to(long[] location, JsonNode root) {
    List<Step> steps = new ArrayList<>();
    JsonNode node = root;
    for (long position : location) {
      steps.add(
          node.kind() == JsonKind.OBJECT
              ? new Step.Names(List.of(node.nameAt(position)))
              : new Step.Indexes(List.of(position)));
      node = node.child(position);
    }
    return new JsonPath(steps, false);
  }
}
