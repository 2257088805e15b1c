package nds.server.cluster.topology;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import nds.engine.text.HashSlot;
import org.jspecify.annotations.Nullable;

/** An immutable set of hash slots. */
public final class Slots {
  public static final Slots NONE = new Slots(new BitSet());
  public static final Slots ALL = range(0, HashSlot.COUNT - 1);

  /** Consecutive slots. Both ends are included. */
  public record Range(int first, int last) {
    @Override
    public String toString() {
      return first == last ? Integer.toString(first) : first + "-" + last;
    }
  }

  private final BitSet bits;

  private Slots(BitSet bits) {
    this.bits = bits;
  }

  public static Slots of(int slot) {
    return range(slot, slot);
  }

  public static Slots of(BitSet slots) {
    return new Slots((BitSet) slots.clone());
  }

  public static Slots range(int first, int last) {
    if (first < 0 || first > last || last >= HashSlot.COUNT) {
      throw new IllegalArgumentException(first + "-" + last + " is no range of slots");
    }
    BitSet bits = new BitSet();
    bits.set(first, last + 1);
    return new Slots(bits);
  }

  /** Reads the form of {@link #toString}, or throws {@link IllegalArgumentException}. */
  public static Slots parse(String text) {
    BitSet bits = new BitSet();
    for (String range : text.isEmpty() ? new String[0] : text.split(",", -1)) {
      String[] ends = range.split("-", 2);
      bits.or(range(Integer.parseInt(ends[0]), Integer.parseInt(ends[ends.length - 1])).bits);
    }
    return new Slots(bits);
  }

  public boolean contains(int slot) {
    return bits.get(slot);
  }

  public boolean isEmpty() {
    return bits.isEmpty();
  }

  public int size() {
    return bits.cardinality();
  }

  /** Returns the lowest slot, or -1. */
  public int first() {
    return bits.nextSetBit(0);
  }

  public IntStream stream() {
    return bits.stream();
  }

  public BitSet toBitSet() {
    return (BitSet) bits.clone();
  }

  public Slots plus(Slots other) {
    return combine(other, BitSet::or);
  }

  public Slots minus(Slots other) {
    return combine(other, BitSet::andNot);
  }

  public Slots commonWith(Slots other) {
    return combine(other, BitSet::and);
  }

  public boolean intersects(Slots other) {
    return bits.intersects(other.bits);
  }

  public List<Range> ranges() {
    List<Range> ranges = new ArrayList<>();
    for (int first = bits.nextSetBit(0); first >= 0; ) {
      int end = bits.nextClearBit(first);
      ranges.add(new Range(first, end - 1));
      first = bits.nextSetBit(end);
    }
    return ranges;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Slots slots && bits.equals(slots.bits);
  }

  @Override
  public int hashCode() {
    return bits.hashCode();
  }

  /** Returns a text such as "0-99,200". */
  @Override
  public String toString() {
    return ranges().stream().map(Range::toString).collect(Collectors.joining(","));
  }

  private Slots combine(Slots other, BiConsumer<BitSet, BitSet> operation) {
    BitSet result = (BitSet) bits.clone();
    operation.accept(result, other.bits);
    return new Slots(result);
  }
}
