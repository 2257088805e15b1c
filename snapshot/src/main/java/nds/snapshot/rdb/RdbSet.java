package nds.snapshot.rdb;

import java.util.Iterator;
import java.util.List;
import nds.engine.Database;
import nds.engine.types.ExternalSorter;
import nds.engine.types.MemberCursor;
import nds.engine.types.SetValue;

/** The RDB form of a set. */
final class RdbSet {
  private static final int PLAIN = 2;
  private static final int INTSET = 11;
  private static final int LISTPACK = 20;
  static final List<Integer> TYPE_BYTES = List.of(PLAIN, INTSET, LISTPACK);

  private RdbSet() {}

  /** Sorts the members first, so that a set larger than memory has each page written once. */
  static Decoded read(RdbInput in, Database database, int typeByte) {
    ExternalSorter members = ExternalSorter.byBytes(database, 0);
    if (typeByte == PLAIN) {
      in.repeat(() -> members.add(in.readString()));
    } else {
      PackedElements elements = typeByte == INTSET ? new Intset(in) : new Listpack(in);
      elements.forEach(() -> members.add(elements.bytes()));
    }
    SetValue set = SetValue.draft(database);
    for (Iterator<byte[]> sorted = members.sorted(); sorted.hasNext(); ) {
      if (!set.add(sorted.next())) {
        in.check(typeByte != PLAIN, "a set has the same member twice");
        in.repaired("a set has the same member twice, and it was kept once");
      }
    }
    return Decoded.of(set);
  }

  static void write(RdbOutput out, Database database, byte[] key) {
    SetValue set = SetValue.at(database, key);
    out.writeNumber(set.size());
    for (MemberCursor members = set.members(); members.next(); ) {
      out.writeString(members.member());
    }
    set.release();
  }
}
