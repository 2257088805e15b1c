package nds.engine.types.json;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import nds.engine.internal.btree.TreeCursor;
import org.jspecify.annotations.Nullable;

/**
 * An array or an object that is being built or changed. It becomes paged as it grows, and {@link
 * #close} packs it again if it has shrunk. Its ancestors must not change while it is open.
 *
 * <p>Values come and go in their stored form, which is packed bytes or a reference.
 */
final class Container {
  private static final int SPARE_BYTES = 64;

  /** Packed objects with fewer members are searched without {@link #nameFilter}. */
  private static final int MIN_FILTERED_MEMBERS = 32;

  private static final int FILTER_BITS = 1 << 14;

  /** Changing a packed container copies it, which is one step of work for this many bytes. */
  private static final int BYTES_PER_STEP = 128;

  /** The most paged elements that a removal collects before it frees them. */
  private static final int REFERENCES_PER_BATCH = 256;

  /** The place of this container's children. */
  final Place inside;

  private final ChildTrees trees;
  private final boolean isObject;
  private long count;

  /** The sum over the entries, which while they are packed is their length. */
  private long weight;

  private boolean isPaged;
  private byte[] packed = ChildTrees.NO_VALUE;

  /** The rank of the first entry, or -1 until it is needed. */
  private long start = -1;

  /** The hashes of the names, which keep a run of additions from taking quadratic time. */
  private @Nullable BitSet nameFilter;

  private int additions;

  /** Makes an empty container. */
  Container(Place place, boolean isObject) {
    this(place, isObject, 0);
    packed = new byte[SPARE_BYTES];
  }

  private Container(Place place, boolean isObject, long id) {
    this.inside = place.inside(id);
    this.trees = place.trees;
    this.isObject = isObject;
  }

  /** Opens the container that is stored at a place. */
  static Container open(Place place, JsonNode node) {
    long id = node.isPaged() ? Packed.id(node.bytes, node.at) : 0;
    Container container = new Container(place, node.kind() == JsonKind.OBJECT, id);
    container.count = node.size();
    container.isPaged = node.isPaged();
    if (node.isPaged()) {
      container.weight = node.weight();
    } else {
      int from = Packed.entries(node.bytes, node.at);
      int length = Packed.end(node.bytes, node.at) - from;
      container.packed = new byte[length + SPARE_BYTES];
      System.arraycopy(node.bytes, from, container.packed, 0, length);
      container.weight = length;
      node.countWork(length / BYTES_PER_STEP);
    }
    return container;
  }

  long count() {
    return count;
  }

  JsonNode child(long position) {
    byte[] entry = entryAt(position);
    return inside.node(entry, Packed.valueIn(isObject, entry, 0));
  }

  /** Returns a member's position, or -1. */
  long find(byte[] name) {
    if (isPaged) {
      return trees.positionOf(inside.prefix(), name);
    }
    if (nameFilter != null && !nameFilter.get(hash(name))) {
      return -1;
    }
    for (int i = 0, at = 0; i < count; i++, at = Packed.entryEnd(true, packed, at)) {
      if (Packed.hasName(packed, at, name)) {
        return i;
      }
    }
    return -1;
  }

  /** Adds or replaces a member of an object. */
  void put(byte[] name, byte[] value) {
    long position = find(name);
    if (position >= 0) {
      byte[] old = entryAt(position);
      setEntry(position, old, Packed.ofMember(name, value));
      freeValueIn(old);
      return;
    }
    insert(count, Packed.ofMember(name, value));
    if (nameFilter != null) {
      nameFilter.set(hash(name));
    } else if (++additions == MIN_FILTERED_MEMBERS && !isPaged) {
      nameFilter = new BitSet(FILTER_BITS);
      for (int at = 0; at < weight; at = Packed.entryEnd(true, packed, at)) {
        nameFilter.set(hash(Packed.nameIn(packed, at)));
      }
    }
  }

  /** Inserts an entry, which in an array is just a value. */
  void insert(long position, byte[] entry) {
    long added = Packed.entryWeight(isObject, entry, 0);
    makeRoom(entry, added);
    if (isPaged) {
      insertIntoTrees(position, count, entry);
    } else {
      int at = offsetOf(position);
      splice(at, at, entry);
    }
    count++;
    weight += added;
  }

  /** Stores a child after its {@link JsonEditor} has changed it, and freed what it replaced. */
  void update(long position, byte[] value) {
    byte[] old = entryAt(position);
    int valueAt = Packed.valueIn(isObject, old, 0);
    if (!Arrays.equals(old, valueAt, old.length, value, 0, value.length)) {
      byte[] entry = Arrays.copyOf(old, valueAt + value.length);
      System.arraycopy(value, 0, entry, valueAt, value.length);
      setEntry(position, old, entry);
    }
  }

  /** Removes a member, and moves the last one to its position. */
  void remove(byte[] name) {
    long position = find(name);
    if (position < 0) {
      return;
    }
    byte[] last = entryAt(count - 1);
    byte[] removed = position == count - 1 ? last : entryAt(position);
    if (isPaged) {
      trees.entries().removeAt(start() + count - 1);
      trees.index().remove(ChildTrees.nameKey(inside.prefix(), name));
    }
    count--;
    weight -= Packed.entryWeight(true, last, 0);
    if (position < count) {
      setEntry(position, removed, last);
      if (isPaged) {
        trees.setPosition(inside.prefix(), Packed.nameIn(last, 0), position);
      }
    }
    freeValueIn(removed);
  }

  /** Removes a half-open range of an array's elements. */
  void removeRange(long from, long to) {
    if (isPaged) {
      for (long next = from; next < to; ) {
        next = discardElements(next, to);
      }
      trees.entries().removeRange(start() + from, start() + to);
      trees.index().removeRange(start() + count - (to - from), start() + count);
    } else {
      int fromAt = offsetOf(from);
      int toAt = offsetOf(to);
      splice(fromAt, toAt, ChildTrees.NO_VALUE);
      weight -= toAt - fromAt;
    }
    count -= to - from;
  }

  /** Returns the stored form. */
  byte[] close() {
    if (isPaged && weight > Packed.MAX_WEIGHT / 2) {
      return Packed.ofReference(
          isObject ? Packed.PAGED_OBJECT : Packed.PAGED_ARRAY, inside.id(), count, weight);
    }
    if (isPaged) {
      // A paged child would weigh more than this, so there is none.
      packed = new byte[(int) weight];
      TreeCursor cursor = trees.entries().forwardFrom(start());
      for (int at = 0; at < weight && cursor.next(); at += cursor.valueLength()) {
        System.arraycopy(cursor.bytes(), cursor.valueOffset(), packed, at, cursor.valueLength());
      }
      trees.free(inside.prefix());
    }
    return Packed.ofContainer(isObject, count, packed, (int) weight);
  }

  /**
   * Subtracts the weights of some elements at the start of a range, and frees their descendants.
   * Returns the position after the last of them.
   */
  private long discardElements(long from, long to) {
    List<byte[]> references = new ArrayList<>();
    TreeCursor cursor = trees.entries().forwardFrom(start() + from);
    long position = from;
    for (; position < to && references.size() < REFERENCES_PER_BATCH; position++) {
      cursor.next();
      weight -= Packed.weight(cursor.bytes(), cursor.valueOffset());
      if (Packed.isReference(cursor.bytes(), cursor.valueOffset())) {
        references.add(cursor.value());
      }
    }
    references.forEach(this::freeValueIn);
    return position;
  }

  private byte[] entryAt(long position) {
    if (isPaged) {
      return trees.entries().valueAt(start() + position);
    }
    int at = offsetOf(position);
    return Arrays.copyOfRange(packed, at, Packed.entryEnd(isObject, packed, at));
  }

  private void setEntry(long position, byte[] old, byte[] entry) {
    long added = Packed.entryWeight(isObject, entry, 0) - Packed.entryWeight(isObject, old, 0);
    makeRoom(entry, added);
    if (isPaged) {
      trees.entries().setAt(start() + position, entry);
    } else {
      int at = offsetOf(position);
      splice(at, at + old.length, entry);
    }
    weight += added;
  }

  private void freeValueIn(byte[] entry) {
    int at = Packed.valueIn(isObject, entry, 0);
    if (Packed.isReference(entry, at)) {
      trees.free(ChildTrees.withNumber(inside.prefix(), Packed.id(entry, at)));
    }
  }

  /** Moves the entries into the trees, unless they can stay packed with the new one. */
  private void makeRoom(byte[] entry, long addedWeight) {
    if (!isPaged
        && (weight + addedWeight > Packed.MAX_WEIGHT
            || Packed.isReference(entry, Packed.valueIn(isObject, entry, 0)))) {
      for (int i = 0, at = 0, end; i < count; i++, at = end) {
        end = Packed.entryEnd(isObject, packed, at);
        insertIntoTrees(i, i, Arrays.copyOfRange(packed, at, end));
      }
      isPaged = true;
      nameFilter = null;
    }
  }

  private void insertIntoTrees(long position, long countBefore, byte[] entry) {
    trees.entries().insertAt(start() + position, entry);
    if (isObject) {
      trees.setPosition(inside.prefix(), Packed.nameIn(entry, 0), position);
    } else {
      trees.addNumber(inside.prefix(), countBefore);
    }
  }

  private long start() {
    if (start < 0) {
      start = trees.startOf(inside.prefix());
    }
    return start;
  }

  private int offsetOf(long position) {
    if (position == count) {
      return (int) weight;
    }
    int at = 0;
    for (int i = 0; i < position; i++) {
      at = Packed.entryEnd(isObject, packed, at);
    }
    return at;
  }

  /** Replaces a range of the packed entries. The caller then adjusts the weight. */
  private void splice(int from, int to, byte[] replacement) {
    int tail = (int) weight - to;
    int length = from + replacement.length + tail;
    if (length > packed.length) {
      packed = Arrays.copyOf(packed, 2 * length);
    }
    System.arraycopy(packed, to, packed, from + replacement.length, tail);
    System.arraycopy(replacement, 0, packed, from, replacement.length);
  }

  private static int hash(byte[] name) {
    return (Arrays.hashCode(name) * 0x9e3779b9) >>> Integer.numberOfLeadingZeros(FILTER_BITS - 1);
  }
}
