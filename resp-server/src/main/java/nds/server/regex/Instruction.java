package nds.server.regex;

import java.util.BitSet;

/**
 * One state of a nondeterministic automaton. Offsets are relative, so a part of a program may be
 * copied or moved. A program matches when it passes its last instruction.
 */
sealed interface Instruction {
  /** Stands for the byte before a text's start or after its end. */
  int EDGE = -1;

  /** Consumes one byte of a set. */
  record Consume(BitSet bytes) implements Instruction {}

  /** Continues both at the next instruction and at an offset. */
  record Fork(int offset) implements Instruction {}

  record Jump(int offset) implements Instruction {}

  /** Continues only at a certain kind of position. */
  enum Anchor implements Instruction {
    TEXT_START,
    TEXT_END,
    WORD_START,
    WORD_END,
    BOUNDARY,
    NO_BOUNDARY;

    /** As in Redis, both edges of a text are boundaries, even with no word beside them. */
    boolean holdsBetween(int before, int after) {
      boolean wordBefore = ByteClasses.isWord(before);
      boolean wordAfter = ByteClasses.isWord(after);
      boolean boundary = before == EDGE || after == EDGE || wordBefore != wordAfter;
      return switch (this) {
        case TEXT_START -> before == EDGE;
        case TEXT_END -> after == EDGE;
        case WORD_START -> !wordBefore && wordAfter;
        case WORD_END -> wordBefore && !wordAfter;
        case BOUNDARY -> boundary;
        case NO_BOUNDARY -> !boundary;
      };
    }
  }
}
