package nds.server.command;

import java.util.List;
import java.util.function.BiConsumer;
import nds.engine.types.ValueParts;
import org.jspecify.annotations.Nullable;

/** The plan of a command whose syntax names fields or members of its keys. */
final class NamedElements implements FetchPlan {
  private static final List<String> NAMES = List.of("field", "member", "member1", "member2");

  /** The words from the request's last element to its end, or -1 if the elements do not repeat. */
  private final int wordsAfterLast;

  private final int step;
  private final int first;
  private final int last;
  private final boolean followsFieldCount;
  private final BiConsumer<ValueParts, byte[]> part;

  private NamedElements(
      List<String> words, int first, int last, BiConsumer<ValueParts, byte[]> part) {
    this.part = part;
    followsFieldCount = words.contains("numfields");
    this.first = first + 1;
    this.last = last + 1;
    boolean repeats = words.get(words.size() - 1).equals("...");
    step = repeats ? Math.max(1, last - first) : 1;
    wordsAfterLast = repeats ? words.size() - 2 - last : -1;
  }

  /**
   * Returns null if the syntax names no element. Elements either have fixed places, or are in a
   * group of words that repeats until the end of the request.
   *
   * @param part names what the command needs of each element
   */
  static @Nullable NamedElements in(String syntax, BiConsumer<ValueParts, byte[]> part) {
    if (!syntax.contains("field") && !syntax.contains("member")) {
      return null;
    }
    List<String> words = List.of(syntax.replace("[", "").replace("]", "").split(" "));
    int first = -1;
    int last = -1;
    for (int i = 0; i < words.size(); i++) {
      if (NAMES.contains(words.get(i))) {
        first = first < 0 ? i : first;
        last = i;
      }
    }
    return first < 0 ? null : new NamedElements(words, first, last, part);
  }

  @Override
  public void addParts(byte[][] args, int keyIndex, ValueParts value) {
    int end = elementIndex(args);
    int earliest = followsFieldCount ? FetchPlan.indexAfter("FIELDS", args, 2) + 1 : 2;
    int start = wordsAfterLast < 0 ? first : earliest + Math.floorMod(end - earliest, step);
    for (int at = start; at <= end; at += step) {
      part.accept(value, args[at]);
    }
  }

  /** Returns the last element's index, which no option before it can shift. */
  @Override
  public int elementIndex(byte[][] args) {
    int index = wordsAfterLast < 0 ? last : args.length - 1 - wordsAfterLast;
    return index > 1 && index < args.length ? index : 0;
  }
}
