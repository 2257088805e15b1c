package nds.engine.types;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import nds.engine.ByteSink;
import nds.engine.text.Numbers;

/** Lists a small set of integers in numeric order, as Redis does for an intset. */
final class IntegerOrder {
  static final int MAX_MEMBERS = 512;

  private final ByteSink sink;
  private final List<byte[]> held = new ArrayList<>();
  private boolean fewIntegers = true;

  IntegerOrder(ByteSink sink) {
    this.sink = sink;
  }

  /** Passes a member on, or holds it back while the set may still be a small one of integers. */
  void add(byte[] member) {
    if (fewIntegers && held.size() < MAX_MEMBERS && Numbers.isLong(member)) {
      held.add(member);
      return;
    }
    if (fewIntegers) {
      fewIntegers = false;
      held.forEach(this::add);
    }
    sink.accept(member, 0, member.length);
  }

  void finish() {
    if (fewIntegers) {
      held.sort(Comparator.comparingLong(Numbers::parseLong));
      held.forEach(member -> sink.accept(member, 0, member.length));
    }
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
