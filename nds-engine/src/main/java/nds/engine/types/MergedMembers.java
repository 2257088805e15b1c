package nds.engine.types;

import java.util.Arrays;
import java.util.List;
import java.util.PriorityQueue;

/** The union of sets, by merging their walks. */
final class MergedMembers implements MemberCursor {
  private record Head(byte[] member, MemberCursor rest) {}

  private final PriorityQueue<Head> heads =
      new PriorityQueue<>((a, b) -> Arrays.compareUnsigned(a.member, b.member));
  private byte[] member = {};

  MergedMembers(List<SetValue> sets) {
    sets.forEach(set -> advance(set.members()));
  }

  @Override
  public boolean next() {
    Head least = heads.poll();
    if (least == null) {
      return false;
    }
    member = least.member;
    while (!heads.isEmpty() && Arrays.equals(heads.element().member, member)) {
      advance(heads.remove().rest);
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
      heads.add(new Head(cursor.member(), cursor));
    }
  }
}
