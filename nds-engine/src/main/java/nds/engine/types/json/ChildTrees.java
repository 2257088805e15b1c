package nds.engine.types.json;

import java.util.Arrays;
import nds.engine.Database;
import nds.engine.ValueType;
import nds.engine.internal.btree.Tree;
import nds.engine.internal.btree.Varints;
import nds.engine.internal.value.LocalDatabase;
import nds.engine.internal.value.PagedValue;
import org.jspecify.annotations.Nullable;

/**
 * The two trees that hold the children of a document's paged values.
 *
 * <p>The first is a sequence of entries, in which each paged value has one run. The second is an
 * index with one key for each entry, so a run starts at the rank of its value's first key. A key is
 * the value's <i>prefix</i>, a zero byte, and a member's name or a number. A name maps to its
 * member's position. The numbers run from 0 and only count, so an insertion into the middle of an
 * array renumbers nothing.
 *
 * <p>A prefix is the ids of the value's ancestors and its own. Everything below a value is
 * therefore one range of each tree, which is removed without reading its leaves.
 */
final class ChildTrees {
  /** The prefix of the root's parent. */
  static final byte[] NO_PREFIX = {};

  static final byte[] NO_VALUE = {};

  /** A paged string's entries are pieces of this size, apart from the last. */
  private static final int PIECE_BYTES = 2000;

  private final Database database;
  private @Nullable PagedValue value;
  long lastId;

  ChildTrees(PagedValue value, long lastId) {
    this.database = value.database();
    this.value = value;
    this.lastId = lastId;
  }

  /** Makes the trees of a draft, which is created only if something is paged. */
  ChildTrees(Database database) {
    this.database = database;
  }

  PagedValue value() {
    if (value == null) {
      value = PagedValue.draft(database, ValueType.JSON);
    }
    return value;
  }

  Tree entries() {
    return value().tree(0);
  }

  Tree index() {
    return value().tree(1);
  }

  void countWork(long steps) {
    LocalDatabase.slicesOf(database).charge((int) Math.min(steps, Integer.MAX_VALUE));
  }

  long newId() {
    return ++lastId;
  }

  /** Returns the rank at which a value's run starts. */
  long startOf(byte[] prefix) {
    return index().lowerBound(nameKey(prefix, NO_VALUE));
  }

  /** Returns the position of an object's member, or -1. */
  long positionOf(byte[] prefix, byte[] name) {
    byte[] position = index().get(nameKey(prefix, name));
    return position == null ? -1 : Varints.read(position, 0);
  }

  void setPosition(byte[] prefix, byte[] name, long position) {
    byte[] bytes = new byte[Varints.sizeOf(position)];
    Varints.write(bytes, 0, position);
    index().put(nameKey(prefix, name), bytes);
  }

  /** Adds the key that counts one more element or piece. */
  void addNumber(byte[] prefix, long number) {
    index().put(withNumber(nameKey(prefix, NO_VALUE), number), NO_VALUE);
  }

  /** Removes a paged value's entries, and those of its descendants. */
  void free(byte[] prefix) {
    long from = startOf(prefix);
    byte[] limit = nameKey(prefix, NO_VALUE);
    limit[prefix.length] = (byte) 0xff;
    long to = index().lowerBound(limit);
    entries().removeRange(from, to);
    index().removeRange(from, to);
  }

  /** Adds bytes to a paged string, which may be new, and returns its reference. */
  byte[] appendToString(byte[] parentPrefix, long id, long length, byte[] more) {
    byte[] prefix = withNumber(parentPrefix, id);
    long start = startOf(prefix);
    long pieces = (length + PIECE_BYTES - 1) / PIECE_BYTES;
    int used = (int) (length % PIECE_BYTES);
    int done = used == 0 ? 0 : Math.min(more.length, PIECE_BYTES - used);
    if (done > 0) {
      byte[] last = Arrays.copyOf(entries().valueAt(start + pieces - 1), used + done);
      System.arraycopy(more, 0, last, used, done);
      entries().setAt(start + pieces - 1, last);
    }
    for (int part; done < more.length; done += part) {
      part = Math.min(PIECE_BYTES, more.length - done);
      entries().insertAt(start + pieces, Arrays.copyOfRange(more, done, done + part));
      addNumber(prefix, pieces++);
    }
    return Packed.ofReference(Packed.PAGED_STRING, id, pieces, length + more.length);
  }

  static byte[] nameKey(byte[] prefix, byte[] name) {
    byte[] key = Arrays.copyOf(prefix, prefix.length + 1 + name.length);
    System.arraycopy(name, 0, key, prefix.length + 1, name.length);
    return key;
  }

  /** Appends a number's length in bytes and then those bytes, highest first. No id is 0. */
  static byte[] withNumber(byte[] prefix, long number) {
    int length = Long.BYTES - Long.numberOfLeadingZeros(number) / Byte.SIZE;
    byte[] key = Arrays.copyOf(prefix, prefix.length + 1 + length);
    key[prefix.length] = (byte) length;
    for (int i = 0; i < length; i++) {
      key[key.length - 1 - i] = (byte) (number >>> (i * Byte.SIZE));
    }
    return key;
  }
}
