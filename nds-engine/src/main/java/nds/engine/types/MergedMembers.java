package nds.engine.types;

import java.util.Arrays;
import java.util.List;
import java.util.PriorityQueue;

/** The union of sets, computed by merging their cursors. */
final class MergedMembers implements MemberCursor {
  private record Front(byte[] member, MemberCursor rest) {}

  private final PriorityQueue<Front> fronts =
      new PriorityQueue<>((a, b) -> Arrays.compareUnsigned(a.member, b.member));
  private byte[] member = {};

  MergedMembers(List<SetValue> sets) {
    sets.forEach(set -> advance(set.members()));
  }

  @Override
  public boolean next() {
    Front least = fronts.poll();
    if (least == null) {
      return false;
    }
    member = least.member;
    while (!fronts.isEmpty() && Arrays.equals(fronts.element().member, member)) {
      advance(fronts.remove().rest);
    }
    advance(least.rest);
    return true;
  }

  @Override
  public byte[] member() {
    return member;
  }

  private void advance(MemberCursor cursor) {
    if (cursor.next()) {
      fronts.add(new Front(cursor.member(), cursor));
    }
  }
}
