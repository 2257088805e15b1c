package nds.engine.types;

import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.random.RandomGenerator;
import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.ValueType;
import nds.engine.internal.btree.TreeCursor;
import nds.engine.internal.value.PagedValue;
import nds.engine.text.Glob;
import nds.engine.text.LongDouble;
import nds.engine.text.Numbers;
import org.jspecify.annotations.Nullable;

/**
 * A hash. A method that takes two sinks passes each field to the first, and then the field's value
 * to the second.
 *
 * <p>Stored as one tree from field to value. While the hash has never had more than 128 fields, the
 * head also holds one byte for each field, in the tree's order: the number of fields that are older
 * than it. After that the head holds no such bytes.
 */
public final class HashValue extends CollectionValue {
  private static final int MAX_FIELDS_SCANNED_WHOLE = 512;

  private HashValue(PagedValue value) {
    super(value);
  }

  public static HashValue at(Database database, byte[] key) {
    return new HashValue(PagedValue.open(database, key, ValueType.HASH));
  }

  public static HashValue draft(Database database) {
    return new HashValue(PagedValue.draft(database, ValueType.HASH));
  }

  /** Returns the field's value, or null if there is no such field. */
  public byte @Nullable [] get(byte[] field) {
    return tree().get(field);
  }

  public boolean contains(byte[] field) {
    return tree().contains(field);
  }

  /** Returns whether the field is new. */
  public boolean put(byte[] field, byte[] fieldValue) {
    return noteIfNew(field, tree().put(field, fieldValue));
  }

  /** Returns whether the field is new. */
  public boolean putIfAbsent(byte[] field, byte[] fieldValue) {
    return noteIfNew(field, tree().putIfAbsent(field, fieldValue));
  }

  /** Returns whether the field was there. */
  public boolean remove(byte[] field) {
    if (!keepsOrder(size())) {
      return tree().remove(field) != null;
    }
    int index = (int) tree().indexOf(field);
    if (index >= 0) {
      tree().removeAt(index);
      value.setExtra(FieldOrder.without(value.extra(), index));
    }
    return index >= 0;
  }

  /** Adds to the decimal integer that the field holds, or to 0, and returns the sum. */
  public long increment(byte[] field, long amount) {
    long sum = Arithmetic.add(get(field), amount, "hash value is not an integer");
    put(field, Numbers.format(sum));
    return sum;
  }

  /** Adds to the decimal number that the field holds, or to 0, and returns the new text. */
  public byte[] increment(byte[] field, LongDouble amount) {
    byte[] sum = Arithmetic.add(get(field), amount, "hash value is not a float");
    put(field, sum);
    return sum;
  }

  /** Visits the fields in insertion order, or in byte order if there were ever more than 128. */
  public void forEach(ByteSink fields, ByteSink values) {
    forEachEntry(entry -> emit(entry, fields, values));
  }

  /** Passes {@code count} distinct random fields to the sinks, or all if there are no more. */
  public void sample(long count, RandomGenerator random, ByteSink fields, ByteSink values) {
    if (count >= size()) {
      forEach(fields, values);
    } else {
      RandomIndexes.distinct(size(), count, random, index -> emit(entryAt(index), fields, values));
    }
  }

  /** Passes {@code count} random fields, which may repeat. An empty hash passes none. */
  public void sampleWithRepeats(
      long count, RandomGenerator random, ByteSink fields, ByteSink values) {
    RandomIndexes.withRepeats(size(), count, random, index -> emit(entryAt(index), fields, values));
  }

  /**
   * Examines {@code count} fields, or all of a small hash, and passes on those that match.
   *
   * @param cursor 0 or an unknown cursor starts at the beginning
   * @param nextCursor receives the next cursor, or 0 at the end, before any field is passed on
   */
  public void scan(
      long cursor,
      long count,
      @Nullable Glob pattern,
      LongConsumer nextCursor,
      ByteSink fields,
      ByteSink values) {
    if (TreeScan.isSmall(tree(), MAX_FIELDS_SCANNED_WHOLE)) {
      nextCursor.accept(0);
      forEachEntry(
          entry -> {
            if (TreeScan.matches(pattern, entry)) {
              emit(entry, fields, values);
            }
          });
    } else {
      TreeScan.run(value, cursor, count, pattern, nextCursor, entry -> emit(entry, fields, values));
    }
  }

  private void forEachEntry(Consumer<TreeCursor> action) {
    if (keepsOrder(size())) {
      for (byte index : FieldOrder.indexesByAge(value.extra())) {
        action.accept(entryAt(index));
      }
    } else {
      for (TreeCursor entry = tree().forwardFrom(0); entry.next(); ) {
        action.accept(entry);
      }
    }
  }

  private boolean noteIfNew(byte[] field, byte @Nullable [] oldValue) {
    if (oldValue == null && keepsOrder(size() - 1)) {
      value.setExtra(FieldOrder.with(value.extra(), (int) tree().indexOf(field)));
    }
    return oldValue == null;
  }

  private boolean keepsOrder(long fieldCount) {
    return value.extra().length == fieldCount;
  }

  private TreeCursor entryAt(long index) {
    TreeCursor entry = tree().forwardFrom(index);
    entry.next();
    return entry;
  }

  private static void emit(TreeCursor entry, ByteSink fields, ByteSink values) {
    fields.accept(entry.bytes(), entry.keyOffset(), entry.keyLength());
    values.accept(entry.bytes(), entry.valueOffset(), entry.valueLength());
  }
}
