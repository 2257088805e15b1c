package nds.engine.types;

import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.random.RandomGenerator;
import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.ValueType;
import nds.engine.host.MemorySink;
import nds.engine.internal.btree.TreeCursor;
import nds.engine.internal.rows.ColdRows;
import nds.engine.internal.value.LocalDatabase;
import nds.engine.internal.value.PagedValue;
import nds.engine.text.Glob;
import nds.engine.text.LongDouble;
import nds.engine.text.Numbers;
import org.jspecify.annotations.Nullable;

/**
 * A hash. A method that takes two sinks passes each field to the first, and then the field's value
 * to the second.
 *
 * <p>A field may have an expiry. Once that has passed the field looks absent, and it is deleted in
 * the background or by the next write to it. The key exists until its last field is deleted.
 *
 * <p>Stored as one tree from field to value, and two more while any field has an expiry. While the
 * hash has never had more than 128 fields, the head also holds one byte for each field, in the
 * tree's order: the number of fields that are older than it. After that the head holds no such
 * bytes.
 */
public final class HashValue extends CollectionValue {
  /** Receives a field's expiry, or {@link Database#NO_EXPIRY}, with the field and its value. */
  public interface EntrySink {
    void accept(long expiresAtMillis, byte[] field, byte[] fieldValue);
  }

  private static final int MAX_FIELDS_SCANNED_WHOLE = 512;

  // The limits of one call of removeSomeExpired.
  private static final int MAX_EXPIRED_FIELDS = 128;
  private static final int MAX_EXPIRED_BYTES = 256 * 1024;

  private HashValue(PagedValue value) {
    super(value);
  }

  public static HashValue at(Database database, byte[] key) {
    return new HashValue(PagedValue.open(database, key, ValueType.HASH));
  }

  public static HashValue draft(Database database) {
    return new HashValue(PagedValue.draft(database, ValueType.HASH));
  }

  /** Counts the fields that have not expired. */
  @Override
  public long size() {
    return storedSize() - FieldExpiries.countExpired(value);
  }

  /** Counts the fields, including those that have expired and are not deleted yet. */
  public long storedSize() {
    return tree().size();
  }

  /** Returns the field's value, or null if there is no such field. */
  public byte @Nullable [] get(byte[] field) {
    return FieldExpiries.isExpired(value, field) ? null : tree().get(field);
  }

  /** For a server: passes on the field's value without a copy, and returns whether there is one. */
  public boolean copyTo(byte[] field, MemorySink sink) {
    return !FieldExpiries.isExpired(value, field) && tree().copyValueTo(field, sink);
  }

  public boolean contains(byte[] field) {
    return !FieldExpiries.isExpired(value, field) && tree().contains(field);
  }

  /** Sets a field, and removes its expiry. Returns whether the field is new. */
  public boolean put(byte[] field, byte[] fieldValue) {
    boolean isNew = putKeepingExpiry(field, fieldValue);
    if (!isNew) {
      FieldExpiries.set(value, field, Database.NO_EXPIRY);
    }
    return isNew;
  }

  /** Returns whether the field is new. */
  public boolean putKeepingExpiry(byte[] field, byte[] fieldValue) {
    makeWayFor(field);
    return noteIfNew(field, tree().put(field, fieldValue));
  }

  /** Returns whether the field is new. */
  public boolean putIfAbsent(byte[] field, byte[] fieldValue) {
    makeWayFor(field);
    if (!keepsOrder(storedSize())) {
      return tree().putIfAbsent(field, fieldValue);
    }
    long index = tree().insertOrLocate(field, fieldValue);
    if (index < 0) {
      value.setExtra(FieldOrder.with(value.extra(), (int) (-index - 1)));
    }
    return index < 0;
  }

  /** Returns whether the field was there. */
  public boolean remove(byte[] field) {
    return !FieldExpiries.isExpired(value, field) && erase(field);
  }

  /** Returns the field's expiry, or {@link Database#NO_EXPIRY} if it has none or does not exist. */
  public long expiryOf(byte[] field) {
    value.requireEngineOpen();
    return FieldExpiries.isExpired(value, field)
        ? Database.NO_EXPIRY
        : FieldExpiries.get(value, field);
  }

  /**
   * Returns the earliest expiry of any field, which may have passed, or {@link Database#NO_EXPIRY}.
   * It reads no pages.
   */
  public long earliestExpiry() {
    value.requireEngineOpen();
    return value.fieldDueMillis();
  }

  /**
   * Sets or, with {@link Database#NO_EXPIRY}, removes a field's expiry. Returns whether the field
   * exists.
   */
  public boolean setExpiry(byte[] field, long expiresAtMillis) {
    LocalDatabase.requireExpiry(expiresAtMillis);
    boolean exists = contains(field);
    if (exists) {
      FieldExpiries.set(value, field, expiresAtMillis);
    }
    return exists;
  }

  /**
   * Deletes those of the fields that have expired, unless expiry is paused. A command calls this
   * before its first change, because a replica deletes them before it runs the command.
   */
  public void removeExpired(List<byte[]> fields) {
    value.requireEngineOpen();
    if (FieldExpiries.anyExpired(value) && !value.isExpiryPaused()) {
      Set<byte[]> seen = new TreeSet<>(Arrays::compare);
      expire(
          fields.stream()
              .filter(field -> FieldExpiries.isExpired(value, field) && seen.add(field))
              .toList());
    }
  }

  /**
   * Deletes a bounded number of expired fields, unless expiry is paused. Returns whether any
   * expired field is left.
   */
  public boolean removeSomeExpired() {
    value.requireEngineOpen();
    if (FieldExpiries.anyExpired(value) && !value.isExpiryPaused()) {
      expire(
          loadPagesOf(FieldExpiries.earliestExpired(value, MAX_EXPIRED_FIELDS, MAX_EXPIRED_BYTES)));
    }
    return FieldExpiries.anyExpired(value);
  }

  /** Adds to the decimal integer that the field holds, or to 0, and returns the sum. */
  public long increment(byte[] field, long amount) {
    long sum = Arithmetic.add(get(field), amount, "hash value is not an integer");
    putKeepingExpiry(field, Numbers.format(sum));
    return sum;
  }

  /** Adds to the decimal number that the field holds, or to 0, and returns the new text. */
  public byte[] increment(byte[] field, LongDouble amount) {
    byte[] sum = Arithmetic.add(get(field), amount, "hash value is not a float");
    putKeepingExpiry(field, sum);
    return sum;
  }

  /** Visits the fields in insertion order, or in byte order if there were ever more than 128. */
  public void forEach(ByteSink fields, ByteSink values) {
    forEachEntry(entry -> emitIfLive(entry, fields, values));
  }

  /**
   * Like {@link #forEach}, with the expiries, and with all the fields that {@link #storedSize}
   * counts.
   */
  public void forEachStored(EntrySink sink) {
    forEachEntry(
        entry -> {
          byte[] field = entry.key();
          sink.accept(FieldExpiries.get(value, field), field, entry.value());
        });
  }

  /** Passes {@code count} distinct random fields to the sinks, or all if there are no more. */
  public void sample(long count, RandomGenerator random, ByteSink fields, ByteSink values) {
    if (count >= size()) {
      forEach(fields, values);
    } else {
      TreeCursor entry = tree().forwardFrom(0);
      RandomIndexes.distinct(
          size(), count, random, number -> emit(entry.moveTo(indexOfLive(number)), fields, values));
    }
  }

  /** Passes {@code count} random fields, which may repeat. An empty hash passes none. */
  public void sampleWithRepeats(
      long count, RandomGenerator random, ByteSink fields, ByteSink values) {
    TreeCursor entry = tree().forwardFrom(0);
    RandomIndexes.withRepeats(
        size(), count, random, number -> emit(entry.moveTo(indexOfLive(number)), fields, values));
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
              emitIfLive(entry, fields, values);
            }
          });
    } else {
      TreeScan.run(
          value, cursor, count, pattern, nextCursor, entry -> emitIfLive(entry, fields, values));
    }
  }

  /**
   * Deletes an expired field that is about to be written. While expiry is paused, that is part of
   * the write.
   */
  private void makeWayFor(byte[] field) {
    if (FieldExpiries.isExpired(value, field)) {
      if (value.isExpiryPaused()) {
        erase(field);
      } else {
        expire(List.of(field));
      }
    }
  }

  private void expire(List<byte[]> fields) {
    if (!fields.isEmpty()) {
      value.expireFields(fields, () -> fields.forEach(this::erase));
    }
  }

  private boolean erase(byte[] field) {
    FieldExpiries.set(value, field, Database.NO_EXPIRY);
    if (!keepsOrder(storedSize())) {
      return tree().remove(field) != null;
    }
    int index = (int) tree().indexOf(field);
    if (index >= 0) {
      tree().removeAt(index);
      value.setExtra(FieldOrder.without(value.extra(), index));
    }
    return index >= 0;
  }

  /**
   * Reads the pages of as many of the fields as fit the limit on bytes, and returns those fields.
   * All the cold pages are asked for in one fetch.
   */
  private List<byte[]> loadPagesOf(List<byte[]> fields) {
    ColdRows cold = new ColdRows();
    int count = 0;
    for (long[] bytes = {0}; count < fields.size() && bytes[0] < MAX_EXPIRED_BYTES; count++) {
      byte[] field = fields.get(count);
      cold.attempt(() -> FieldExpiries.get(value, field));
      cold.attempt(
          () -> {
            byte[] found = tree().get(field);
            bytes[0] += found == null ? 0 : found.length;
          });
    }
    cold.throwIfAny();
    return fields.subList(0, count);
  }

  private long indexOfLive(long number) {
    return FieldExpiries.anyExpired(value) ? FieldExpiries.indexOfLive(value, number) : number;
  }

  private void emitIfLive(TreeCursor entry, ByteSink fields, ByteSink values) {
    if (!FieldExpiries.anyExpired(value) || !FieldExpiries.isExpired(value, entry.key())) {
      emit(entry, fields, values);
    }
  }

  private void forEachEntry(Consumer<TreeCursor> action) {
    if (keepsOrder(storedSize())) {
      TreeCursor entry = tree().forwardFrom(0);
      for (byte index : FieldOrder.indexesByAge(value.extra())) {
        action.accept(entry.moveTo(index));
      }
    } else {
      for (TreeCursor entry = tree().forwardFrom(0); entry.next(); ) {
        action.accept(entry);
      }
    }
  }

  private boolean noteIfNew(byte[] field, boolean isNew) {
    if (isNew && keepsOrder(storedSize() - 1)) {
      value.setExtra(FieldOrder.with(value.extra(), (int) tree().indexOf(field)));
    }
    return isNew;
  }

  private boolean keepsOrder(long fieldCount) {
    return value.extra().length == fieldCount;
  }

  private static void emit(TreeCursor entry, ByteSink fields, ByteSink values) {
    fields.accept(entry.bytes(), entry.keyOffset(), entry.keyLength());
    values.accept(entry.bytes(), entry.valueOffset(), entry.valueLength());
  }
}
