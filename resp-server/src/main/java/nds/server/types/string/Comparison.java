package nds.server.types.string;

import nds.engine.types.StringValue;

/** A condition on a key's current string, as SET and DELEX take it. */
record Comparison(Comparison.Kind kind, byte[] operand) {
  static final String SYNTAX = "IFEQ ifeq-value|IFNE ifne-value";

  enum Kind {
    IFEQ,
    IFNE
  }

  /** A missing key differs from everything. */
  boolean holdsFor(StringValue value) {
    return switch (kind) {
      case IFEQ -> value.holds(operand);
      case IFNE -> !value.holds(operand);
    };
  }
}
