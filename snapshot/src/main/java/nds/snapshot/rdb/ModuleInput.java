package nds.snapshot.rdb;

import java.io.UncheckedIOException;

/** Reads the items of a module's data. Each follows a tag that tells its kind. */
final class ModuleInput {
  static final int END = 0;
  static final int SIGNED = 1;
  static final int UNSIGNED = 2;
  static final int FLOAT = 3;
  static final int DOUBLE = 4;
  static final int STRING = 5;

  private final RdbInput in;
  private final String description;

  /**
   * @param description names the data in errors
   */
  ModuleInput(RdbInput in, String description) {
    this.in = in;
    this.description = description;
  }

  /** Redis tags signed integers as unsigned ones, so this reads both. */
  long readInteger() {
    expect(UNSIGNED, "an integer");
    return in.readNumber();
  }

  double readDouble() {
    expect(DOUBLE, "a double");
    return Double.longBitsToDouble(in.readLittleEndian(Double.BYTES));
  }

  /** Opens the next string. The caller must read it to its end before reading anything else. */
  StringInput openString() {
    expect(STRING, "a string");
    return in.openString();
  }

  void readEnd() {
    expect(END, "its end");
  }

  /** Skips the remaining items and the end tag. */
  void skipRest() {
    for (int tag = in.readByte(); tag != END; tag = in.readByte()) {
      switch (tag) {
        case SIGNED, UNSIGNED -> in.readNumber();
        case FLOAT -> in.readLittleEndian(Float.BYTES);
        case DOUBLE -> in.readLittleEndian(Double.BYTES);
        case STRING -> in.skipString();
        default -> throw damaged("has the unknown tag " + tag);
      }
    }
  }

  /**
   * @param problem continues the description of the data, as in "has no layers"
   */
  UncheckedIOException damaged(String problem) {
    return in.damaged(description + " " + problem);
  }

  void check(boolean condition, String problem) {
    if (!condition) {
      throw damaged(problem);
    }
  }

  private void expect(int expected, String what) {
    int tag = in.readByte();
    if (tag != expected) {
      throw damaged("has the tag " + tag + " where " + what + " belongs");
    }
  }
}
