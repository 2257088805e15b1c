package nds.engine.types;

import java.util.PrimitiveIterator;
import java.util.function.LongConsumer;
import java.util.random.RandomGenerator;
import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.ValueType;
import nds.engine.internal.btree.TreeCursor;
import nds.engine.internal.value.PagedValue;
import nds.engine.text.Glob;
import org.jspecify.annotations.Nullable;

/**
 * A set of distinct members.
 *
 * <p>Stored as one tree whose keys are the members and whose values are empty.
 */
public final class SetValue extends CollectionValue {
  private static final int MAX_STRINGS_SCANNED_WHOLE = 128;
  private static final int MAX_POPPED_IN_ANY_ORDER = 1024;
  private static final int POPS_PER_BATCH = 256;
  private static final byte[] NO_VALUE = {};

  private SetValue(PagedValue value) {
    super(value);
  }

  public static SetValue at(Database database, byte[] key) {
    return new SetValue(PagedValue.open(database, key, ValueType.SET));
  }

  public static SetValue draft(Database database) {
    return new SetValue(PagedValue.draft(database, ValueType.SET));
  }

  public boolean contains(byte[] member) {
    return tree().contains(member);
  }

  /** Returns whether the member is new. */
  public boolean add(byte[] member) {
    return tree().putIfAbsent(member, NO_VALUE);
  }

  /** Returns whether the member was there. */
  public boolean remove(byte[] member) {
    return tree().remove(member) != null;
  }

  /** Returns a cursor over the members. The engine may be used between its steps. */
  public MemberCursor members() {
    TreeCursor entry = tree().forwardFrom(0);
    return new MemberCursor() {
      @Override
      public boolean next() {
        value.requireEngineOpen();
        return entry.next();
      }

      @Override
      public byte[] member() {
        value.requireEngineOpen();
        return entry.key();
      }
    };
  }

  /** Visits the members: in numeric order if they are at most 512 integers, else in byte order. */
  public void forEach(ByteSink sink) {
    IntegerOrder ordered = new IntegerOrder(sink);
    for (MemberCursor members = members(); members.next(); ) {
      ordered.add(members.member());
    }
    ordered.finish();
  }

  /** Passes {@code count} distinct random members to the sink, or all if there are no more. */
  public void sample(long count, RandomGenerator random, ByteSink sink) {
    if (count >= size()) {
      forEach(sink);
    } else {
      RandomIndexes.distinct(size(), count, random, index -> emit(tree().keyAt(index), sink));
    }
  }

  /** Passes {@code count} random members, which may repeat. An empty set passes none. */
  public void sampleWithRepeats(long count, RandomGenerator random, ByteSink sink) {
    RandomIndexes.withRepeats(size(), count, random, index -> emit(tree().keyAt(index), sink));
  }

  /** Removes up to {@code count} random members, and passes them to the sink. */
  public void pop(long count, RandomGenerator random, ByteSink sink) {
    if (count <= 0 || !exists()) {
      return;
    }
    if (count >= size()) {
      forEach(sink);
      value.replaceWith(draft(value.database()).value);
    } else if (count > MAX_POPPED_IN_ANY_ORDER) {
      popInOrder(count, random, sink);
    } else {
      for (long i = 0; i < count; i++) {
        long index = random.nextLong(size());
        emit(tree().keyAt(index), sink);
        tree().removeAt(index);
      }
    }
  }

  /**
   * Examines {@code count} members, or all of a small set, and passes on those that match.
   *
   * @param cursor 0 or an unknown cursor starts at the beginning
   * @param nextCursor receives the next cursor, or 0 at the end, before any member is passed on
   */
  public void scan(
      long cursor, long count, @Nullable Glob pattern, LongConsumer nextCursor, ByteSink sink) {
    if (TreeScan.isSmall(tree(), MAX_STRINGS_SCANNED_WHOLE) || IntegerOrder.appliesTo(this)) {
      nextCursor.accept(0);
      forEach(
          (bytes, offset, length) -> {
            if (pattern == null || pattern.matches(bytes, offset, length)) {
              sink.accept(bytes, offset, length);
            }
          });
    } else {
      TreeScan.run(
          value,
          cursor,
          count,
          pattern,
          nextCursor,
          entry -> sink.accept(entry.bytes(), entry.keyOffset(), entry.keyLength()));
    }
  }

  /** Pops in the tree's order, so that each page is read and written once. */
  private void popInOrder(long count, RandomGenerator random, ByteSink sink) {
    value.expectChanges(count);
    PrimitiveIterator.OfLong picks = RandomIndexes.ascending(size(), count, random);
    for (long popped = 0; popped < count; ) {
      long[] indexes = new long[(int) Math.min(POPS_PER_BATCH, count - popped)];
      for (int i = 0; i < indexes.length; i++) {
        indexes[i] = picks.nextLong() - popped;
      }
      tree().readAhead(indexes);
      for (int i = 0; i < indexes.length; i++, popped++) {
        emit(tree().keyAt(indexes[i] - i), sink);
        tree().removeAt(indexes[i] - i);
      }
    }
  }

  private static void emit(byte[] member, ByteSink sink) {
    sink.accept(member, 0, member.length);
  }
}
