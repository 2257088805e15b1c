package nds.tools.rebalance;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import nds.engine.text.HashSlot;
import nds.server.cluster.topology.Slots;

/** Slots that go from one master to another. */
record Move(Master source, Master target, BitSet slots) {
  /** Returns the moves of the fewest slots that give each master its share by weight. */
  static List<Move> plan(List<Master> masters, List<Integer> weights) {
    int[] surplus = surpluses(masters, weights);
    List<Move> moves = new ArrayList<>();
    int taker = 0;
    for (int giver = 0; giver < masters.size(); giver++) {
      BitSet left = (BitSet) masters.get(giver).slots().clone();
      while (surplus[giver] > 0) {
        while (surplus[taker] >= 0) {
          taker++;
        }
        int count = Math.min(surplus[giver], -surplus[taker]);
        moves.add(new Move(masters.get(giver), masters.get(taker), takeFirst(left, count)));
        surplus[giver] -= count;
        surplus[taker] += count;
      }
    }
    return moves;
  }

  /** Splits it into moves of at most so many slots. */
  List<Move> inBatches(int maxSlots) {
    List<Move> batches = new ArrayList<>();
    for (BitSet left = (BitSet) slots.clone(); !left.isEmpty(); ) {
      batches.add(new Move(source, target, takeFirst(left, maxSlots)));
    }
    return batches;
  }

  /** Returns the first and the last slot of each range. */
  List<String> rangeEnds() {
    List<String> ends = new ArrayList<>();
    for (Slots.Range range : Slots.of(slots).ranges()) {
      ends.addAll(List.of("" + range.first(), "" + range.last()));
    }
    return ends;
  }

  @Override
  public String toString() {
    return String.format(
        Locale.ROOT,
        "%,d slot%s from %s to %s",
        slots.cardinality(),
        slots.cardinality() == 1 ? "" : "s",
        source,
        target);
  }

  /** The slots that rounding leaves over go first to masters that have them already. */
  private static int[] surpluses(List<Master> masters, List<Integer> weights) {
    long total = weights.stream().mapToLong(weight -> weight).sum();
    int[] surplus = new int[masters.size()];
    List<Integer> roundedDown = new ArrayList<>();
    int leftOver = HashSlot.COUNT;
    for (int i = 0; i < surplus.length; i++) {
      long weighted = (long) HashSlot.COUNT * weights.get(i);
      int share = (int) (weighted / total);
      surplus[i] = masters.get(i).slots().cardinality() - share;
      leftOver -= share;
      if (weighted % total != 0) {
        roundedDown.add(i);
      }
    }
    roundedDown.sort(Comparator.comparingInt(i -> -surplus[i]));
    roundedDown.subList(0, leftOver).forEach(i -> surplus[i]--);
    return surplus;
  }

  private static BitSet takeFirst(BitSet slots, int count) {
    BitSet taken = new BitSet();
    slots.stream().limit(count).forEach(taken::set);
    slots.andNot(taken);
    return taken;
  }
}
