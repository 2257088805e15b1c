package nds.snapshot.rdb;

import nds.engine.text.Numbers;
import org.jspecify.annotations.Nullable;

/** Walks the elements that Redis packs into one string. Each is a number or bytes. */
abstract class PackedElements {
  static final int END = 0xff;

  /** A count in a header that did not fit, and says nothing. */
  static final int UNKNOWN_COUNT = 0xffff;

  final StringInput in;
  private final String name;
  private byte @Nullable [] bytes;
  private long number;

  PackedElements(StringInput in, String name) {
    this.in = in;
    this.name = name;
  }

  /** Moves to the next element. After the last it checks the whole, and returns false. */
  abstract boolean next();

  final byte[] bytes() {
    return bytes == null ? Numbers.format(number) : bytes;
  }

  final byte[] nextBytes() {
    requireNext();
    return bytes();
  }

  final long nextNumber() {
    requireNext();
    check(bytes == null, "has text where a number belongs");
    return number;
  }

  final double nextScore() {
    requireNext();
    return bytes == null ? (double) number : ValueReader.parseScore(bytes);
  }

  final void check(boolean holds, String otherwise) {
    if (!holds) {
      throw in.damaged(name + " " + otherwise);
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
