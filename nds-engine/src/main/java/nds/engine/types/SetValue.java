package nds.engine.types;

import java.util.function.LongConsumer;
import java.util.random.RandomGenerator;
import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.ValueType;
import nds.engine.internal.tree.Tree;
import nds.engine.internal.tree.TreeCursor;
import nds.engine.internal.value.PagedValue;
import nds.engine.text.Glob;
import org.jspecify.annotations.Nullable;

/**
 * Distinct members.
 *
 * <p>Stored as one tree whose keys are the members and whose values are empty.
 */
public final class SetValue extends CollectionValue {
  private static final int MAX_STRINGS_SCANNED_WHOLE = 128;
  private static final byte[] NO_VALUE = {};

  private SetValue(PagedValue value) {
    super(value);
  }

  public static SetValue at(Database database, byte[] key) {
    return new SetValue(PagedValue.open(database, key, ValueType.SET, 1));
  }

  public static SetValue draft(Database database) {
    return new SetValue(PagedValue.draft(database, ValueType.SET, 1));
  }

  public boolean contains(byte[] member) {
    return tree().contains(member);
  }

  /** Returns whether the member is new. */
  public boolean add(byte[] member) {
    return tree().putIfAbsent(member, NO_VALUE) == null;
  }

  /** Returns whether the member was there. */
  public boolean remove(byte[] member) {
    return tree().remove(member) != null;
  }

  /** The engine may be used between the steps of this walk. */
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

  /** In numeric order if the members are at most 512 integers, and otherwise in byte order. */
  public void forEach(ByteSink sink) {
    IntegerOrder.drain(members(), sink);
  }

  /** Gives so many different members, or all if there are no more than that. */
  public void sample(long count, RandomGenerator random, ByteSink sink) {
    if (count >= size()) {
      forEach(sink);
    } else {
      RandomIndexes.distinct(size(), count, random, index -> give(tree().keyAt(index), sink));
    }
  }

  /** Gives so many independent picks, or none if the set is empty. */
  public void sampleWithRepeats(long count, RandomGenerator random, ByteSink sink) {
    RandomIndexes.withRepeats(size(), count, random, index -> give(tree().keyAt(index), sink));
  }

  /** Removes and gives so many random members, or all if there are no more than that. */
  public void pop(long count, RandomGenerator random, ByteSink sink) {
    if (count <= 0 || !exists()) {
      return;
    }
    if (count >= size()) {
      forEach(sink);
      value.replaceWith(draft(value.database()).value);
    } else if (value.isTooManyToChangeInPlace(Math.min(count, value.maxPageCount()))) {
      popByRebuilding(count, random, sink);
    } else {
      for (long i = 0; i < count; i++) {
        long index = random.nextLong(size());
        give(tree().keyAt(index), sink);
        tree().removeAt(index);
      }
    }
  }

  /**
   * Examines {@code count} members, or all of a small set, and gives those that match.
   *
   * @param cursor one that is 0 or not known starts at the beginning
   * @param nextCursor told where to go on, or 0 at the end, before any member is given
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
      TreeScan scan = new TreeScan(value, tree(), cursor, count, pattern);
      nextCursor.accept(scan.nextCursor());
      scan.forEachMatch(entry -> sink.accept(entry.bytes(), entry.keyOffset(), entry.keyLength()));
    }
  }

  private void popByRebuilding(long count, RandomGenerator random, ByteSink sink) {
    SetValue kept = draft(value.database());
    long wanted = count;
    for (TreeCursor entry = tree().forwardFrom(0); entry.next(); ) {
      if (RandomIndexes.takesNext(wanted, size() - entry.index(), random)) {
        wanted--;
        sink.accept(entry.bytes(), entry.keyOffset(), entry.keyLength());
      } else {
        kept.add(entry.key());
      }
    }
    value.replaceWith(kept.value);
  }

  private Tree tree() {
    return value.tree(0);
  }

  private static void give(byte[] member, ByteSink sink) {
    sink.accept(member, 0, member.length);
  }
}
