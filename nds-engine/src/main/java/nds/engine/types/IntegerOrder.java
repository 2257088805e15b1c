package nds.engine.types;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import nds.engine.ByteSink;
import nds.engine.text.Numbers;

/** Lists a small set of integers in numeric order, as Redis does for an intset. */
final class IntegerOrder {
  static final int MAX_MEMBERS = 512;

  private IntegerOrder() {}

  /** Passes all members to the sink, and returns their number. */
  static long drain(MemberCursor members, ByteSink sink) {
    List<byte[]> held = new ArrayList<>();
    boolean fewIntegers = true;
    while (fewIntegers && members.next()) {
      byte[] member = members.member();
      held.add(member);
      fewIntegers = held.size() <= MAX_MEMBERS && Numbers.isLong(member);
    }
    if (fewIntegers) {
      held.sort(Comparator.comparingLong(Numbers::parseLong));
    }
    held.forEach(member -> sink.accept(member, 0, member.length));
    long count = held.size();
    for (; !fewIntegers && members.next(); count++) {
      byte[] member = members.member();
      sink.accept(member, 0, member.length);
    }
    return count;
  }

  static boolean appliesTo(SetValue set) {
    if (set.size() > MAX_MEMBERS) {
      return false;
    }
    for (MemberCursor members = set.members(); members.next(); ) {
      if (!Numbers.isLong(members.member())) {
        return false;
      }
    }
    return true;
  }
}
