package nds.server.command;

import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.IntConsumer;
import nds.engine.text.Numbers;

/**
 * Where some of a command's keys are among its arguments. In a malformed request it finds as many
 * as it can, and the handler reports the error.
 */
public sealed interface KeySpec {
  /** What the command does to the keys, in Redis's words, such as "RW access update". */
  String flags();

  void forEachIndex(byte[][] args, IntConsumer indexes);

  static KeySpec key(int index, String flags) {
    return new Range(index, index, 1, flags);
  }

  /** A negative {@code last} counts from the end: -1 is the last argument. */
  static KeySpec keys(int first, int last, int step, String flags) {
    return new Range(first, last, step, flags);
  }

  /** A number of keys, and that many after it. */
  static KeySpec countedKeys(int countIndex, String flags) {
    return new Counted(countIndex, 1, flags);
  }

  /** A number of keys, and that many after it, each followed by its value. */
  static KeySpec countedPairs(int countIndex, String flags) {
    return new Counted(countIndex, 2, flags);
  }

  /**
   * For keys that only the command's own syntax reveals.
   *
   * @param searches what COMMAND INFO shows for them. With none, a client has to ask COMMAND
   *     GETKEYS.
   */
  static KeySpec foundKeys(
      String flags, BiConsumer<byte[][], IntConsumer> finder, KeySearch... searches) {
    return new Found(flags, finder, List.of(searches));
  }

  record Range(int first, int last, int step, String flags) implements KeySpec {
    @Override
    public void forEachIndex(byte[][] args, IntConsumer indexes) {
      int end = last < 0 ? args.length + last : Math.min(last, args.length - 1);
      for (int index = first; index <= end; index += step) {
        indexes.accept(index);
      }
    }
  }

  record Counted(int countIndex, int step, String flags) implements KeySpec {
    @Override
    public void forEachIndex(byte[][] args, IntConsumer indexes) {
      if (countIndex < args.length && Numbers.isLong(args[countIndex])) {
        long count = Numbers.parseLong(args[countIndex]);
        for (int i = 0; i < count && count <= (args.length - countIndex - 1) / step; i++) {
          indexes.accept(countIndex + 1 + i * step);
        }
      }
    }
  }

  record Found(String flags, BiConsumer<byte[][], IntConsumer> finder, List<KeySearch> searches)
      implements KeySpec {
    @Override
    public void forEachIndex(byte[][] args, IntConsumer indexes) {
      finder.accept(args, indexes);
    }
  }
}
