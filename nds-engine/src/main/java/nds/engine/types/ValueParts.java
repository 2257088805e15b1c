package nds.engine.types;

import static nds.engine.types.StreamLayout.ENTRIES;
import static nds.engine.types.StreamLayout.GROUPS;
import static nds.engine.types.StreamLayout.OWNED;
import static nds.engine.types.StreamLayout.PENDING;
import static nds.engine.types.StreamLayout.key;

import java.nio.ByteBuffer;
import nds.engine.ValueType;
import nds.engine.internal.btree.TreeProbe;
import nds.engine.internal.btree.Varints;
import nds.engine.internal.format.FieldExpiryLayout;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.value.ProbedValue;
import org.jspecify.annotations.Nullable;

/**
 * Takes the parts of one value that a command is about to use, so that their pages can be fetched
 * together. Parts that do not exist, or that do not suit the value's type, cost only time.
 */
public final class ValueParts {
  private final ProbedValue value;

  /** Only the engine calls this: see {@code PlannedFetch}. */
  public ValueParts(ProbedValue value) {
    this.value = value;
  }

  /** A field with its value, or a member with its score. */
  public void element(byte[] name) {
    value.tree(0).request(name);
    if (value.hasExpiredFields()) {
      value.tree(FieldExpiryLayout.BY_FIELD).request(name);
    }
  }

  /** A field's expiry, or the field itself if it has none. */
  public void fieldExpiry(byte[] field) {
    TreeProbe expiries = value.tree(FieldExpiryLayout.BY_FIELD);
    if (expiries.countBefore(field, false) != TreeProbe.UNKNOWN && expiries.get(field) == null) {
      value.tree(0).request(field);
    }
  }

  /** Like {@link #element}, with its place among the scores or expiries, as a change needs. */
  public void elementWithRank(byte[] name) {
    if (value.type() == ValueType.ZSET) {
      byte[] score = value.tree(0).get(name);
      if (score != null) {
        value.tree(1).request(Scores.key(score, name));
      }
      return;
    }
    value.tree(0).request(name);
    byte[] expiry =
        value.type() == ValueType.HASH ? value.tree(FieldExpiryLayout.BY_FIELD).get(name) : null;
    if (expiry != null) {
      value
          .tree(FieldExpiryLayout.BY_TIME)
          .request(FieldExpiryLayout.timeKey(RowKind.numberAt(expiry, 0), name));
    }
  }

  /**
   * The places that a member leaves and takes when it gets a score, or has one added to its own.
   */
  public void rescoredMember(byte[] member, double score, boolean isIncrement) {
    byte[] old = value.tree(0).get(member);
    if (old != null) {
      value.tree(1).request(Scores.key(old, member));
    }
    double sum = isIncrement && old != null ? score + Scores.decode(old, 0) : score;
    value.tree(1).request(Scores.key(Scores.encode(sum), member));
  }

  /** A string's bytes, or a collection's elements in its own order. */
  public PartRange all() {
    return new PartRange(value, value.type() == ValueType.ZSET ? 1 : 0, 0, value.length());
  }

  public PartRange byScore(double min, boolean includesMin, double max, boolean includesMax) {
    TreeProbe scores = value.tree(1);
    return new PartRange(
        value,
        1,
        scores.countBefore(includesMin ? Scores.encode(min) : Scores.justAbove(min), false),
        scores.countBefore(includesMax ? Scores.justAbove(max) : Scores.encode(max), false));
  }

  /** The members between two bounds, in byte order. A null bound means no limit. */
  public PartRange byMember(
      byte @Nullable [] min, boolean includesMin, byte @Nullable [] max, boolean includesMax) {
    TreeProbe members = value.tree(0);
    return new PartRange(
        value,
        0,
        min == null ? 0 : members.countBefore(min, !includesMin),
        max == null ? members.size() : members.countBefore(max, includesMax));
  }

  public void arrayElement(long index) {
    value.tree(0).request(ArrayValue.encode(index));
  }

  /** An array's elements between two indexes, backwards if it starts above its end. */
  public PartRange arrayRange(long start, long end) {
    return Long.compareUnsigned(start, end) > 0
        ? arrayRange(end, start).reversed()
        : byMember(ArrayValue.encode(start), true, ArrayValue.encode(end), true);
  }

  /** The chunks of a Bloom or cuckoo filter that a check or an addition of the item may use. */
  public void filterItem(byte[] item) {
    if (value.type() == ValueType.BLOOM_FILTER || value.type() == ValueType.CUCKOO_FILTER) {
      FilterHeader.decode(value.type(), value.extra())
          .probes(item)
          .forEach(offset -> value.tree(0).request(SparseBytes.keyOf(offset)));
    }
  }

  public void entry(StreamId id) {
    value.tree(ENTRIES).request(key(id));
  }

  /** A stream's entries in an inclusive range of ids. */
  public PartRange entries(StreamId first, StreamId last) {
    return byMember(
        first.equals(StreamId.MIN) ? null : key(first),
        true,
        last.equals(StreamId.MAX) ? null : key(last),
        true);
  }

  /** The entries that a group has yet to deliver, and the place where they become pending. */
  public PartRange undelivered(byte[] group) {
    ByteBuffer stored = storedGroup(group);
    if (stored == null) {
      return all().limit(0, 0);
    }
    long number = Varints.read(stored);
    StreamId next = new StreamId(Varints.read(stored), Varints.read(stored)).next();
    value.tree(PENDING).request(key(number, next.millis(), next.sequence()));
    return entries(next, StreamId.MAX);
  }

  /** A group's record of a pending id, and its consumer's. */
  public void pendingEntry(byte[] group, StreamId id) {
    ByteBuffer stored = storedGroup(group);
    if (stored != null) {
      long number = Varints.read(stored);
      byte[] pending = value.tree(PENDING).get(key(number, id.millis(), id.sequence()));
      if (pending != null) {
        long consumer = Varints.read(pending, 0);
        value.tree(OWNED).request(key(number, consumer, id.millis(), id.sequence()));
      }
    }
  }

  /** A group's pending ids in an inclusive range. */
  public PartRange pendingEntries(byte[] group, StreamId first, StreamId last) {
    ByteBuffer stored = storedGroup(group);
    if (stored == null) {
      return all().limit(0, 0);
    }
    long number = Varints.read(stored);
    TreeProbe pending = value.tree(PENDING);
    return new PartRange(
        value,
        PENDING,
        pending.countBefore(key(number, first.millis(), first.sequence()), false),
        pending.countBefore(key(number, last.millis(), last.sequence()), true));
  }

  private @Nullable ByteBuffer storedGroup(byte[] name) {
    byte[] stored = value.tree(GROUPS).get(name);
    return stored == null ? null : ByteBuffer.wrap(stored);
  }
}
