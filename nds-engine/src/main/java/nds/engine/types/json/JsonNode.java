package nds.engine.types.json;

import static java.util.Objects.requireNonNull;

import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.Objects;
import nds.engine.ByteSink;
import nds.engine.StorageException;
import nds.engine.internal.btree.TreeCursor;
import org.jspecify.annotations.Nullable;

/** A view of one JSON value. It is valid until its document changes or its transaction ends. */
public final class JsonNode {
  public static final JsonNode NULL = ofPacked(new byte[] {Packed.NULL});
  public static final JsonNode EMPTY_ARRAY = ofPacked(Packed.ofContainer(false, 0, new byte[0], 0));
  public static final JsonNode EMPTY_OBJECT = ofPacked(Packed.ofContainer(true, 0, new byte[0], 0));

  final byte[] bytes;
  final int at;
  private final long position;

  // Only a paged value uses these.
  private final @Nullable ChildTrees trees;
  private final byte[] prefix;

  JsonNode(@Nullable ChildTrees trees, byte[] parentPrefix, byte[] bytes, int at, long position) {
    this.trees = trees;
    this.bytes = bytes;
    this.at = at;
    this.position = position;
    prefix =
        Packed.isReference(bytes, at)
            ? ChildTrees.withNumber(parentPrefix, Packed.id(bytes, at))
            : parentPrefix;
  }

  public static JsonNode of(long number) {
    return ofPacked(Packed.ofLong(number));
  }

  /** The number must be finite. */
  public static JsonNode of(double number) {
    if (!Double.isFinite(number)) {
      throw new IllegalArgumentException("JSON has no " + number);
    }
    return ofPacked(Packed.ofDouble(number));
  }

  public static JsonNode of(boolean value) {
    return ofPacked(Packed.ofBoolean(value));
  }

  /** The bytes must be UTF-8. */
  public static JsonNode ofString(byte[] utf8) {
    return ofPacked(Packed.ofString(utf8));
  }

  public JsonKind kind() {
    return switch (bytes[at]) {
      case Packed.NULL -> JsonKind.NULL;
      case Packed.FALSE, Packed.TRUE -> JsonKind.BOOLEAN;
      case Packed.INTEGER, Packed.UNSIGNED -> JsonKind.INTEGER;
      case Packed.DOUBLE -> JsonKind.DOUBLE;
      case Packed.STRING, Packed.PAGED_STRING -> JsonKind.STRING;
      case Packed.ARRAY, Packed.PAGED_ARRAY -> JsonKind.ARRAY;
      case Packed.OBJECT, Packed.PAGED_OBJECT -> JsonKind.OBJECT;
      default -> throw new StorageException("a stored JSON value has the unknown tag " + bytes[at]);
    };
  }

  /** The position in the parent, or 0 for a root. */
  public long position() {
    return position;
  }

  /** Counts a container's children or a string's bytes, and is 0 for others. It reads no pages. */
  public long size() {
    return switch (bytes[at]) {
      case Packed.STRING -> Packed.end(bytes, at) - Packed.payload(bytes, at);
      case Packed.PAGED_STRING -> weight();
      default -> kind().isContainer() ? Packed.count(bytes, at) : 0;
    };
  }

  /** About the bytes that the value and its descendants take, without the trees' overhead. */
  public long weight() {
    return Packed.weight(bytes, at);
  }

  public boolean isTrue() {
    return bytes[at] == Packed.TRUE;
  }

  /** Whether this is an integer below 2^63. */
  public boolean isLong() {
    return bytes[at] == Packed.INTEGER;
  }

  /** Returns an integer's 64 bits, which are unsigned unless it {@link #isLong}. */
  public long asLong() {
    return Packed.longAt(bytes, at);
  }

  /** Returns any number, rounded if need be. */
  public double asDouble() {
    long bits = asLong();
    return switch (bytes[at]) {
      case Packed.INTEGER -> (double) bits;
      case Packed.UNSIGNED -> 2.0 * (double) ((bits >>> 1) | (bits & 1));
      default -> Double.longBitsToDouble(bits);
    };
  }

  /** Passes on a string's UTF-8 in pieces, which may end within a character. */
  public void copyStringTo(ByteSink sink) {
    if (!isPaged()) {
      sink.accept(bytes, Packed.payload(bytes, at), (int) size());
      return;
    }
    TreeCursor pieces = entriesFrom(0);
    for (long left = Packed.count(bytes, at); left > 0 && pieces.next(); left--) {
      sink.accept(pieces.bytes(), pieces.valueOffset(), pieces.valueLength());
    }
  }

  /** Returns a string's UTF-8. */
  public byte[] asBytes() {
    if (!isPaged()) {
      return Arrays.copyOfRange(bytes, Packed.payload(bytes, at), Packed.end(bytes, at));
    }
    ByteArrayOutputStream whole = new ByteArrayOutputStream();
    copyStringTo(whole::write);
    return whole.toByteArray();
  }

  /** Returns null unless this is an object that has the member. */
  public @Nullable JsonNode member(byte[] name) {
    if (bytes[at] == Packed.PAGED_OBJECT) {
      long found = trees().positionOf(prefix, name);
      return found < 0 ? null : child(found);
    } else if (bytes[at] == Packed.OBJECT) {
      int end = Packed.end(bytes, at);
      for (int entry = Packed.entries(bytes, at), i = 0; entry < end; i++) {
        int value = Packed.valueIn(true, bytes, entry);
        if (Packed.hasName(bytes, entry, name)) {
          return childIn(bytes, value, i);
        }
        entry = Packed.end(bytes, value);
      }
    }
    return null;
  }

  /** Returns the child at a position of an array or an object. */
  public JsonNode child(long position) {
    return cursorAt(position).node();
  }

  /** Returns the name at a position of an object. */
  public byte[] nameAt(long position) {
    return cursorAt(position).name();
  }

  /** Returns a cursor before the first child. A value that is no container has none. */
  public JsonCursor children() {
    return new JsonCursor(this);
  }

  /**
   * Compares two values deeply, whatever the order of their members.
   *
   * @param mixesNumbers whether 1 equals 1.0
   */
  public boolean isEqualTo(JsonNode other, boolean mixesNumbers) {
    JsonKind kind = kind();
    if (kind != other.kind()) {
      return mixesNumbers
          && kind.isNumber()
          && other.kind().isNumber()
          && asDouble() == other.asDouble();
    }
    return switch (kind) {
      case NULL, BOOLEAN -> isTrue() == other.isTrue();
      case INTEGER -> isLong() == other.isLong() && asLong() == other.asLong();
      case DOUBLE -> asDouble() == other.asDouble();
      case STRING -> size() == other.size() && Arrays.equals(asBytes(), other.asBytes());
      case ARRAY, OBJECT -> size() == other.size() && hasChildrenOf(other, mixesNumbers);
    };
  }

  /**
   * Counts work on this value's document that loads no pages, so that a long command still runs in
   * slices. One step is about the cost of looking up a key in memory.
   */
  public void countWork(long steps) {
    if (trees != null) {
      trees.countWork(steps);
    }
  }

  static JsonNode ofPacked(byte[] bytes) {
    return new JsonNode(null, ChildTrees.NO_PREFIX, bytes, 0, 0);
  }

  boolean isPaged() {
    return Packed.isReference(bytes, at);
  }

  ChildTrees trees() {
    return requireNonNull(trees);
  }

  /** Copies the packed value or the reference. */
  byte[] stored() {
    return Arrays.copyOfRange(bytes, at, Packed.end(bytes, at));
  }

  TreeCursor entriesFrom(long position) {
    return trees().entries().forwardFrom(trees().startOf(prefix) + position);
  }

  JsonNode childIn(byte[] entry, int valueAt, long position) {
    return new JsonNode(trees, prefix, entry, valueAt, position);
  }

  private JsonCursor cursorAt(long position) {
    JsonCursor cursor = children();
    cursor.moveTo(Objects.checkIndex(position, size()));
    return cursor;
  }

  private boolean hasChildrenOf(JsonNode other, boolean mixesNumbers) {
    JsonCursor theirs = other.children();
    for (JsonCursor mine = children(); mine.next(); ) {
      JsonNode counterpart =
          kind() == JsonKind.OBJECT
              ? other.member(mine.name())
              : theirs.next() ? theirs.node() : null;
      if (counterpart == null || !mine.node().isEqualTo(counterpart, mixesNumbers)) {
        return false;
      }
    }
    return true;
  }
}
