package nds.engine.types;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** An intersection or difference: the members of one set that are in all or none of the others. */
final class FilteredMembers implements MemberCursor {
  /** A look-up costs about as much as this many steps of a cursor. */
  private static final int STEPS_PER_LOOK_UP = 8;

  private final MemberCursor candidates;
  private final List<Predicate<byte[]>> tests = new ArrayList<>();
  private final boolean wantedInOthers;
  private byte[] member = {};

  private FilteredMembers(List<SetValue> sets, boolean wantedInOthers) {
    SetValue first = sets.get(0);
    this.candidates = first.members();
    this.wantedInOthers = wantedInOthers;
    for (SetValue other : sets.subList(1, sets.size())) {
      boolean muchLarger = other.size() / STEPS_PER_LOOK_UP > first.size();
      tests.add(muchLarger ? other::contains : new CursorProbe(other.members()));
    }
  }

  static MemberCursor common(List<SetValue> sets) {
    List<SetValue> smallestFirst = new ArrayList<>(sets);
    smallestFirst.sort(Comparator.comparingLong(SetValue::size));
    return new FilteredMembers(smallestFirst, true);
  }

  static MemberCursor onlyInFirst(List<SetValue> sets) {
    return new FilteredMembers(sets, false);
  }

  @Override
  public boolean next() {
    while (candidates.next()) {
      member = candidates.member();
      if (passes()) {
        return true;
      }
    }
    return false;
  }

  @Override
  public byte[] member() {
    return member;
  }

  private boolean passes() {
    for (Predicate<byte[]> contains : tests) {
      if (contains.test(member) != wantedInOthers) {
        return false;
      }
    }
    return true;
  }

  /** Tests membership by advancing a cursor. Members must be tested in ascending order. */
  private static final class CursorProbe implements Predicate<byte[]> {
    private final MemberCursor cursor;
    private byte @Nullable [] reached;

    CursorProbe(MemberCursor cursor) {
      this.cursor = cursor;
    }

    @Override
    public boolean test(byte[] wanted) {
      while ((reached == null || Arrays.compareUnsigned(reached, wanted) < 0) && cursor.next()) {
        reached = cursor.member();
      }
      return Arrays.equals(reached, wanted);
    }
  }
}
