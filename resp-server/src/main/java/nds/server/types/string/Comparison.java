package nds.server.types.string;

import nds.engine.types.StringValue;

/** A condition on a key's current string, as SET and DELEX take it. */
record Comparison(Comparison.Kind kind, byte[] operand) {
  static final String SYNTAX =
      "IFEQ ifeq-value|IFNE ifne-value|IFDEQ ifdeq-digest|IFDNE ifdne-digest";

  enum Kind {
    IFEQ,
    IFNE,
    IFDEQ,
    IFDNE
  }

  /** A missing key differs from everything. */
  boolean holdsFor(StringValue value) {
    return switch (kind) {
      case IFEQ -> value.holds(operand);
      case IFNE -> !value.holds(operand);
      case IFDEQ -> Digest.matches(value, operand);
      case IFDNE -> !Digest.matches(value, operand);
    };
  }
}
