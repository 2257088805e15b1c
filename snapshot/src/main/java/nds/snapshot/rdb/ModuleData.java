package nds.snapshot.rdb;

import java.util.List;
import nds.engine.Database;

/** Skips the data of a Redis module: the module's id, then tagged items up to an end tag. */
final class ModuleData {
  private static final int UNTAGGED = 6;
  private static final int TAGGED = 7;
  static final List<Integer> TYPE_BYTES = List.of(UNTAGGED, TAGGED);

  private static final String NAME_LETTERS =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
  private static final int BITS_PER_LETTER = 6;
  private static final int VERSION_BITS = 10;

  private static final int END = 0;
  private static final int SIGNED = 1;
  private static final int UNSIGNED = 2;
  private static final int FLOAT = 3;
  private static final int DOUBLE = 4;
  private static final int STRING = 5;

  private ModuleData() {}

  static Decoded read(RdbInput in, Database database, int typeByte) {
    if (typeByte == UNTAGGED) {
      throw in.damaged(describe(in) + " is in a form that cannot even be skipped");
    }
    return new Decoded.Unsupported(skip(in));
  }

  /** Reads the module's id, and describes the data by the name in that id. */
  private static String describe(RdbInput in) {
    long id = in.readNumber();
    StringBuilder text = new StringBuilder("data of the module type ");
    for (int shift = Long.SIZE - BITS_PER_LETTER; shift >= VERSION_BITS; shift -= BITS_PER_LETTER) {
      text.append(NAME_LETTERS.charAt((int) (id >>> shift) & (NAME_LETTERS.length() - 1)));
    }
    return text.toString();
  }

  /** Skips the data, and returns a description of it. */
  static String skip(RdbInput in) {
    String description = describe(in);
    for (int tag = in.readByte(); tag != END; tag = in.readByte()) {
      switch (tag) {
        case SIGNED, UNSIGNED -> in.readNumber();
        case FLOAT -> in.readLittleEndian(Float.BYTES);
        case DOUBLE -> in.readLittleEndian(Double.BYTES);
        case STRING -> in.skipString();
        default -> throw in.damaged(description + " has the unknown tag " + tag);
      }
    }
    return description;
  }
}
