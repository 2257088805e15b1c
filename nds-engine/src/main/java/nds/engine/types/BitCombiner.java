package nds.engine.types;

import java.util.Arrays;
import java.util.List;

/**
 * Computes BITOP's result one piece at a time. Each step has a loop of its own, so that the JIT
 * compiler can vectorize it.
 */
final class BitCombiner {
  /** Merges an operand into the result so far. */
  @FunctionalInterface
  private interface Step {
    void apply(byte[] result, byte[] operand, int count);
  }

  private final Bitmap.Operation operation;
  private final List<StringValue> sources;
  private final byte[] result;
  private final byte[] operand;

  /** For ONE, the bits that have been seen more than once. */
  private final byte[] repeated;

  BitCombiner(Bitmap.Operation operation, List<StringValue> sources, int pieceBytes) {
    this.operation = operation;
    this.sources = sources;
    result = new byte[pieceBytes];
    operand = new byte[pieceBytes];
    repeated = new byte[operation == Bitmap.Operation.ONE ? pieceBytes : 0];
  }

  /** Returns a buffer that starts with this range of the result. The next call reuses it. */
  byte[] piece(long offset, int count) {
    switch (operation) {
      case AND -> fold(sources, offset, count, BitCombiner::and);
      case OR -> fold(sources, offset, count, BitCombiner::or);
      case XOR -> fold(sources, offset, count, BitCombiner::xor);
      case NOT -> {
        sources.get(0).read(offset, result, 0, count);
        invert(result, count);
      }
      case DIFF, DIFF1, ANDOR -> {
        fold(sources.subList(1, sources.size()), offset, count, BitCombiner::or);
        sources.get(0).read(offset, operand, 0, count);
        if (operation != Bitmap.Operation.ANDOR) {
          invert(operation == Bitmap.Operation.DIFF ? result : operand, count);
        }
        and(result, operand, count);
      }
      case ONE -> {
        Arrays.fill(repeated, (byte) 0);
        fold(sources, offset, count, this::orNotingRepeats);
        xor(result, repeated, count);
      }
    }
    return result;
  }

  /** A source that has ended reads as zeros, which change nothing except in AND. */
  private void fold(List<StringValue> strings, long offset, int count, Step step) {
    strings.get(0).read(offset, result, 0, count);
    for (StringValue source : strings.subList(1, strings.size())) {
      if (operation == Bitmap.Operation.AND || offset < source.length()) {
        source.read(offset, operand, 0, count);
        step.apply(result, operand, count);
      }
    }
  }

  private void orNotingRepeats(byte[] seen, byte[] next, int count) {
    for (int i = 0; i < count; i++) {
      repeated[i] |= (byte) (seen[i] & next[i]);
      seen[i] |= next[i];
    }
  }

  private static void and(byte[] result, byte[] operand, int count) {
    for (int i = 0; i < count; i++) {
      result[i] &= operand[i];
    }
  }

  private static void or(byte[] result, byte[] operand, int count) {
    for (int i = 0; i < count; i++) {
      result[i] |= operand[i];
    }
  }

  private static void xor(byte[] result, byte[] operand, int count) {
    for (int i = 0; i < count; i++) {
      result[i] ^= operand[i];
    }
  }

  private static void invert(byte[] bytes, int count) {
    for (int i = 0; i < count; i++) {
      bytes[i] = (byte) ~bytes[i];
    }
  }
}
