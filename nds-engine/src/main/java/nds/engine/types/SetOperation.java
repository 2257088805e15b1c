package nds.engine.types;

import java.util.List;
import nds.engine.ByteSink;
import nds.engine.Database;

/** A way to combine one or more sets. The result is never held in memory. */
public enum SetOperation {
  UNION,
  INTERSECTION,

  /** The members of the first set that no other has. */
  DIFFERENCE;

  /** Passes the result to the sink, ordered as by {@link SetValue#forEach}. Returns its size. */
  public long forEach(List<SetValue> sets, ByteSink sink) {
    return IntegerOrder.drain(walk(sets), sink);
  }

  /** The size of the result, or the limit if that is less. */
  public long count(List<SetValue> sets, long limit) {
    MemberCursor members = walk(sets);
    long count = 0;
    while (count < limit && members.next()) {
      count++;
    }
    return count;
  }

  public SetValue toDraft(Database database, List<SetValue> sets) {
    SetValue result = SetValue.draft(database);
    for (MemberCursor members = walk(sets); members.next(); ) {
      result.add(members.member());
    }
    return result;
  }

  private MemberCursor walk(List<SetValue> sets) {
    if (sets.isEmpty()) {
      throw new IllegalArgumentException("an operation needs at least one set");
    }
    return switch (this) {
      case UNION -> new MergedMembers(sets);
      case INTERSECTION -> FilteredMembers.common(sets);
      case DIFFERENCE -> FilteredMembers.onlyInFirst(sets);
    };
  }
}
