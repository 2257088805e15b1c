package nds.snapshot.rdb;

import java.util.ArrayList;
import java.util.List;
import nds.engine.Database;

/** Skips the data of a Redis module: the module's id, then tagged items up to an end tag. */
final class ModuleData {
  /**
   * @param isOptional whether its module allows a server without that module to leave it out
   */
  record Metadata(String what, boolean isOptional) {}

  private static final int UNTAGGED = 6;
  private static final int TAGGED = 7;
  static final List<Integer> TYPE_BYTES = List.of(UNTAGGED, TAGGED);

  private static final String NAME_LETTERS =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
  private static final int BITS_PER_LETTER = 6;
  private static final int TYPE_NAME_LETTERS = 9;
  private static final int METADATA_NAME_LETTERS = 4;
  private static final int METADATA_IS_OPTIONAL = 1;
  private static final int MAX_METADATA_CLASSES = 7;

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

  /**
   * Skips the metadata that modules have attached to the next key: a count, and then for each class
   * of metadata its id and tagged items.
   */
  static List<Metadata> skipKeyMetadata(RdbInput in) {
    long classes = in.readLength();
    in.check(classes <= MAX_METADATA_CLASSES, "a key has " + classes + " classes of metadata");
    List<Metadata> skipped = new ArrayList<>();
    while (skipped.size() < classes) {
      long id = in.readLittleEndian(Integer.BYTES);
      String what =
          "metadata of the module class " + nameIn(id, Integer.SIZE, METADATA_NAME_LETTERS);
      skipItems(in, what);
      skipped.add(new Metadata(what, (id & METADATA_IS_OPTIONAL) != 0));
    }
    return skipped;
  }

  /** Reads the module's id, and describes the data by the name in that id. */
  private static String describe(RdbInput in) {
    return "data of the module type " + nameIn(in.readNumber(), Long.SIZE, TYPE_NAME_LETTERS);
  }

  /** Returns the name that is in the highest bits of an id. */
  private static String nameIn(long id, int bits, int letters) {
    StringBuilder name = new StringBuilder();
    for (int shift = bits - BITS_PER_LETTER; name.length() < letters; shift -= BITS_PER_LETTER) {
      name.append(NAME_LETTERS.charAt((int) (id >>> shift) & (NAME_LETTERS.length() - 1)));
    }
    return name.toString();
  }

  /** Skips the data, and returns a description of it. */
  static String skip(RdbInput in) {
    String description = describe(in);
    skipItems(in, description);
    return description;
  }

  private static void skipItems(RdbInput in, String description) {
    for (int tag = in.readByte(); tag != END; tag = in.readByte()) {
      switch (tag) {
        case SIGNED, UNSIGNED -> in.readNumber();
        case FLOAT -> in.readLittleEndian(Float.BYTES);
        case DOUBLE -> in.readLittleEndian(Double.BYTES);
        case STRING -> in.skipString();
        default -> throw in.damaged(description + " has the unknown tag " + tag);
      }
    }
  }
}
