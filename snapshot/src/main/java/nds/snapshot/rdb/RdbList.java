package nds.snapshot.rdb;

import java.util.List;
import nds.engine.Database;
import nds.engine.types.ListValue;

/** The RDB form of a list. */
final class RdbList {
  private static final int PLAIN = 1;
  private static final int ZIPLIST = 10;
  private static final int QUICKLIST = 14;
  static final int QUICKLIST_2 = 18;
  static final List<Integer> TYPE_BYTES = List.of(PLAIN, ZIPLIST, QUICKLIST, QUICKLIST_2);

  private static final int PLAIN_NODE = 1;
  private static final int PACKED_NODE = 2;

  private RdbList() {}

  static Decoded read(RdbInput in, Database database, int typeByte) {
    ListValue list = ListValue.draft(database);
    for (long nodes = typeByte == ZIPLIST ? 1 : in.readLength(); nodes > 0; nodes--) {
      long kind = typeByte == QUICKLIST_2 ? in.readNumber() : PACKED_NODE;
      if (typeByte == PLAIN || kind == PLAIN_NODE) {
        list.push(ListValue.End.RIGHT, in.readString());
      } else if (kind == PACKED_NODE) {
        PackedElements elements = typeByte == QUICKLIST_2 ? new Listpack(in) : new Ziplist(in);
        elements.forEach(() -> list.push(ListValue.End.RIGHT, elements.bytes()));
      } else {
        throw in.damaged("a list has a node of the unknown kind " + kind);
      }
    }
    return Decoded.of(list);
  }

  static void write(RdbOutput out, Database database, byte[] key) {
    ListValue list = ListValue.at(database, key);
    out.writeNumber(list.size());
    list.copyTo(ListValue.End.LEFT, 0, list.size(), out::writeString);
    list.release();
  }
}
