package nds.server.types.json;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import nds.engine.types.json.JsonKind;
import nds.engine.types.json.JsonNode;
import nds.server.base.Text;
import nds.server.command.CommandError;
import nds.server.regex.Regex;
import nds.server.regex.RegexException;
import nds.server.regex.WorkBudget;

/** Applies the operators of one path's filters to pairs of values. */
final class Comparer {
  private static final int MAX_PATTERNS = 16;
  private static final long CACHE_BYTES_PER_PATTERN = 256 * 1024;
  private static final int BUDGET_UNITS_PER_STEP = 64;

  private final WorkBudget budget = new WorkBudget();
  private final Map<String, Regex> patterns = new HashMap<>();
  private final JsonNode root;

  Comparer(JsonNode root) {
    this.root = root;
  }

  /** For NOT_EQUAL it tests equality, since that operator holds if no pair is equal. */
  boolean test(JsonNode left, Condition.Operator operator, JsonNode right) {
    return switch (operator) {
      case EQUAL, NOT_EQUAL -> left.isEqualTo(right, /* mixesNumbers= */ true);
      case MATCHES -> matches(left, right);
      case AT_LEAST -> haveOrder(left, right) && order(left, right) >= 0;
      case AT_MOST -> haveOrder(left, right) && order(left, right) <= 0;
      case GREATER -> haveOrder(left, right) && order(left, right) > 0;
      case LESS -> haveOrder(left, right) && order(left, right) < 0;
    };
  }

  private boolean matches(JsonNode text, JsonNode pattern) {
    if (text.kind() != JsonKind.STRING || pattern.kind() != JsonKind.STRING) {
      return false;
    }
    if (pattern.size() == 0) {
      return true;
    }
    if (patterns.size() > MAX_PATTERNS) {
      patterns.clear();
    }
    byte[] bytes = text.asBytes();
    budget.allowFor(bytes.length);
    long unitsBefore = budget.unitsLeft();
    try {
      boolean isFound =
          patterns
              .computeIfAbsent(
                  Text.of(pattern.asBytes()),
                  source -> new Regex(Text.bytes(source), false, budget, CACHE_BYTES_PER_PATTERN))
              .isFoundIn(bytes);
      root.countWork((unitsBefore - budget.unitsLeft()) / BUDGET_UNITS_PER_STEP);
      return isFound;
    } catch (RegexException e) {
      throw CommandError.of("cannot match a filter's pattern: " + e.getMessage());
    }
  }

  private static boolean haveOrder(JsonNode left, JsonNode right) {
    return left.kind().isNumber()
        ? right.kind().isNumber()
        : left.kind() == right.kind() && !left.kind().isContainer();
  }

  private static int order(JsonNode left, JsonNode right) {
    if (left.isLong() && right.isLong()) {
      return Long.compare(left.asLong(), right.asLong());
    }
    return switch (left.kind()) {
      // Adding zero turns -0.0 into 0.0.
      case INTEGER, DOUBLE -> Double.compare(left.asDouble() + 0.0, right.asDouble() + 0.0);
      case STRING -> Arrays.compareUnsigned(left.asBytes(), right.asBytes());
      default -> Boolean.compare(left.isTrue(), right.isTrue());
    };
  }
}
