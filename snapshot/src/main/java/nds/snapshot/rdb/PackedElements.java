package nds.snapshot.rdb;

import nds.engine.text.Numbers;
import org.jspecify.annotations.Nullable;

/** A cursor over the elements that Redis packs into one string. Each is a number or bytes. */
abstract class PackedElements {
  static final int END = 0xff;

  /** Replaces the count in a header when the real count does not fit. */
  static final int UNKNOWN_COUNT = 0xffff;

  final RdbInput file;
  final StringInput in;
  private final String name;
  private byte @Nullable [] bytes;
  private long number;

  /** Opens the next string of the input. */
  PackedElements(RdbInput file, String name) {
    this.file = file;
    in = file.openString();
    this.name = name;
  }

  /** Moves to the next element. At the end, validates the header's totals and returns false. */
  abstract boolean next();

  final byte[] bytes() {
    return bytes == null ? Numbers.format(number) : bytes;
  }

  final byte[] nextBytes() {
    requireNext();
    return bytes();
  }

  /** Runs the action at each element. The action may read further elements, such as a value. */
  void forEach(Runnable action) {
    while (next()) {
      action.run();
    }
  }

  /** The current element, which may be stored as a number or as its digits. */
  final long number() {
    try {
      return bytes == null ? number : Numbers.parseLong(bytes);
    } catch (NumberFormatException e) {
      throw in.unreadable(name + " has text where a number belongs");
    }
  }

  final long nextNumber() {
    requireNext();
    return number();
  }

  /** Text that does not begin with a number counts as 0, as in Redis. */
  final double nextScore() {
    requireNext();
    return bytes == null ? (double) number : ScoreText.parse(bytes, 0, file);
  }

  final void check(boolean holds, String otherwise) {
    if (!holds) {
      throw in.unreadable(name + " " + otherwise);
    }
  }

  final void checkEnd(boolean countMatches) {
    check(in.position() == in.length(), "has bytes after its end");
    check(countMatches, "has the wrong number of elements");
  }

  final void setNumber(long number) {
    this.bytes = null;
    this.number = number;
  }

  final void readBytes(long length) {
    bytes = in.readBytes(length);
  }

  private void requireNext() {
    check(next(), "lacks an element");
  }
}
