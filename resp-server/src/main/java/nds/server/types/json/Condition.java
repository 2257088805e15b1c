package nds.server.types.json;

import java.util.List;
import nds.engine.types.json.JsonNode;

/** The condition of a filter. An operand may stand for several values, of which any one counts. */
sealed interface Condition {
  record AnyOf(List<Condition> conditions) implements Condition {}

  record AllOf(List<Condition> conditions) implements Condition {}

  record Exists(Operand operand) implements Condition {}

  record Comparison(Operand left, Operator operator, Operand right) implements Condition {}

  sealed interface Operand {}

  record Literal(JsonNode value) implements Operand {}

  /** A path from the document's root ($), or from the child that is being tested (@). */
  record Query(boolean isFromRoot, List<Step> steps) implements Operand {}

  /** In the order in which the parser tries them. */
  enum Operator {
    EQUAL("=="),
    NOT_EQUAL("!="),
    AT_LEAST(">="),
    AT_MOST("<="),
    GREATER(">"),
    LESS("<"),
    MATCHES("=~");

    final String symbol;

    Operator(String symbol) {
      this.symbol = symbol;
    }
  }
}
