package nds.engine.types;

import static nds.engine.types.StreamLayout.ENTRIES;
import static nds.engine.types.StreamLayout.GROUPS;
import static nds.engine.types.StreamLayout.key;

import java.util.List;
import nds.engine.Database;
import nds.engine.ValueException;
import nds.engine.ValueType;
import nds.engine.internal.btree.Tree;
import nds.engine.internal.btree.TreeCursor;
import nds.engine.internal.btree.Varints;
import nds.engine.internal.value.PagedValue;
import org.jspecify.annotations.Nullable;

/**
 * A log of entries in the order of their ids, with consumer groups. It may exist with no entries.
 *
 * <p>Consecutive entries form numbered <i>batches</i>, which correspond to the nodes of a stream in
 * Redis: approximate trimming removes only whole batches.
 *
 * <p>It is stored as eight trees. A number in a key is its length in bytes (1 byte; 0 for zero) and
 * then those bytes, highest first. A number in a value is a varint. An id is two numbers. Groups
 * are numbered within their stream, and consumers within their group.
 *
 * <pre>
 * entries         id                  batch, field count, then length and bytes of each
 *                                     field and value
 * groups          name                group, last delivered id, entries read plus one,
 *                                     [1 if all its pending entries are in claim order]
 * consumers       group, name         consumer, time last seen, [time last active plus one]
 * consumer names  group, consumer     name
 * pending         group, id           consumer or -1, delivery time, delivery count, [turn]
 * owned           group, consumer, id (nothing)
 * claim order     group, delivery time plus one or 0 if released, turn, id    (nothing)
 * idempotence     see {@link StreamIdempotence}
 * </pre>
 *
 * <p>Format 1 has neither the last two trees nor the parts in brackets. A turn orders pending
 * entries that have the same delivery time.
 *
 * <p>The head's extra bytes are varints: the last id, the greatest deleted id, entries added,
 * groups created, and the open batch's number, entries and bytes. A stream that uses idempotence
 * adds its duration, the records for each producer, the records added and the duplicates met.
 */
public final class StreamValue extends CollectionValue {
  private StreamValue(PagedValue value) {
    super(value);
  }

  public static StreamValue at(Database database, byte[] key) {
    return new StreamValue(PagedValue.open(database, key, ValueType.STREAM));
  }

  public static StreamValue draft(Database database) {
    return new StreamValue(PagedValue.draft(database, ValueType.STREAM));
  }

  /** The last generated id, which every new id must exceed. Its entry may have been deleted. */
  public StreamId lastId() {
    return header().lastId;
  }

  /** The id of the oldest entry, or {@link StreamId#MIN} if there is none. */
  public StreamId firstId() {
    return size() == 0 ? StreamId.MIN : StreamLayout.idInKey(tree(ENTRIES).keyAt(0), 0, 0);
  }

  /** The greatest id that {@link #delete} has removed, or else {@link StreamId#MIN}. */
  public StreamId maxDeletedId() {
    return header().maxDeletedId;
  }

  /** The number of entries that were ever added. */
  public long entriesAdded() {
    return header().entriesAdded;
  }

  /** Counts the batches from the oldest entry's to the newest's, including empty ones between. */
  public long batchCount() {
    return size() == 0 ? 0 : batchAt(size() - 1) - batchAt(0) + 1;
  }

  /** Sets the stream's metadata, as XSETID does, and creates the stream if it does not exist. */
  public void setHistory(StreamId lastId, long entriesAdded, StreamId maxDeletedId) {
    if (size() > 0 && entries().last().id().isAfter(lastId)) {
      throw ValueException.causedByValue(
          "The ID specified in XSETID is smaller than the target stream top item");
    }
    if (Long.compareUnsigned(entriesAdded, size()) < 0) {
      throw ValueException.causedByValue(
          "The entries_added specified in XSETID is smaller than the target stream length");
    }
    StreamHeader header = header();
    header.lastId = lastId;
    header.entriesAdded = entriesAdded;
    header.maxDeletedId = maxDeletedId;
    save(header);
  }

  /**
   * Appends an entry.
   *
   * @param maxBatchEntries 0 to end batches by their bytes alone
   * @throws ValueException unless the id is above {@link #lastId}
   */
  public void add(StreamId id, List<byte[]> fieldsAndValues, long maxBatchEntries) {
    if (fieldsAndValues.size() % 2 != 0) {
      throw new IllegalArgumentException("a field has no value");
    }
    StreamHeader header = header();
    if (header.lastId.equals(StreamId.MAX)) {
      throw ValueException.causedByValue(
          "The stream has exhausted the last possible ID, unable to add more items");
    }
    if (!id.isAfter(header.lastId)) {
      throw ValueException.causedByValue(
          "The ID specified in XADD is equal or smaller than the target stream top item");
    }
    header.countEntry(id, fieldsAndValues, maxBatchEntries);
    tree(ENTRIES).put(key(id), StreamEntry.encode(header.batch, fieldsAndValues));
    save(header);
    value.reportChanges();
  }

  public @Nullable StreamEntry entry(StreamId id) {
    byte[] stored = tree(ENTRIES).get(key(id));
    return stored == null ? null : new StreamEntry(id, stored, 0);
  }

  public boolean contains(StreamId id) {
    return tree(ENTRIES).contains(key(id));
  }

  public StreamSlice<StreamEntry> entries() {
    return StreamSlice.of(tree(ENTRIES), 0, size(), StreamEntry::at);
  }

  /** Returns the entries in an inclusive range of ids. */
  public StreamSlice<StreamEntry> entries(StreamId first, StreamId last) {
    return StreamSlice.of(tree(ENTRIES), countBefore(first), countUpTo(last), StreamEntry::at);
  }

  public StreamSlice<StreamEntry> entriesAfter(StreamId id) {
    long from = lastId().isAfter(id) ? countUpTo(id) : size();
    return StreamSlice.of(tree(ENTRIES), from, size(), StreamEntry::at);
  }

  /** The number of entries whose ids are below this one. */
  public long countBefore(StreamId id) {
    return id.equals(StreamId.MIN) ? 0 : tree(ENTRIES).lowerBound(key(id));
  }

  /** Deletes an entry, but not its pending entries, and returns whether it existed. */
  public boolean delete(StreamId id) {
    byte[] removed = tree(ENTRIES).remove(key(id));
    if (removed == null) {
      return false;
    }
    StreamHeader header = header();
    if (id.isAfter(header.maxDeletedId)) {
      header.maxDeletedId = id;
    }
    if (Varints.read(removed, 0) == header.batch
        && (size() == 0 || batchAt(size() - 1) != header.batch)) {
      header.openBatch(header.batch);
    }
    save(header);
    value.reportChanges();
    return true;
  }

  /** Removes the oldest {@code count} entries, without reading them. */
  public void removeOldest(long count) {
    if (count != 0) {
      removeRange(0, count);
    }
  }

  /** Removes the entries in a range of indexes, which does not count as a deletion. */
  void removeRange(long from, long to) {
    Tree entries = tree(ENTRIES);
    entries.removeRange(from, to);
    if (entries.size() == 0) {
      StreamHeader header = header();
      header.openBatch(0);
      save(header);
    }
    value.reportChanges();
  }

  /** Rounds a number of the oldest entries down to whole batches. */
  public long roundDownToBatches(long count) {
    if (count == 0 || count >= size()) {
      return Math.min(count, size());
    }
    TreeCursor cursor = tree(ENTRIES).backwardFrom(count);
    long cutBatch = nextBatch(cursor);
    if (batchAt(0) == cutBatch) {
      return 0;
    }
    while (nextBatch(cursor) == cutBatch) {}
    return cursor.index() + 1;
  }

  public @Nullable StreamGroup group(byte[] name) {
    byte[] stored = tree(GROUPS).get(name);
    return stored == null ? null : new StreamGroup(this, name, stored);
  }

  /** Returns the groups, ordered by name. */
  public StreamSlice<StreamGroup> groups() {
    Tree groups = tree(GROUPS);
    return StreamSlice.of(
        groups, 0, groups.size(), cursor -> new StreamGroup(this, cursor.key(), cursor.value()));
  }

  /**
   * Returns the new group, or null if the name is taken.
   *
   * @param entriesRead may be {@link StreamGroup#UNKNOWN}
   */
  public @Nullable StreamGroup createGroup(
      byte[] name, StreamId lastDeliveredId, long entriesRead) {
    StreamHeader header = header();
    byte[] stored = StreamGroup.encode(header.groupsCreated++, lastDeliveredId, entriesRead, false);
    if (!tree(GROUPS).putIfAbsent(name, stored)) {
      return null;
    }
    save(header);
    return new StreamGroup(this, name, stored);
  }

  public StreamIdempotence idempotence() {
    value.requireEngineOpen();
    return new StreamIdempotence(this);
  }

  /** Whether a group has the id pending, or has yet to deliver it. */
  public boolean isReferenced(StreamId id) {
    for (StreamGroup group : groups()) {
      if (id.isAfter(group.lastDeliveredId()) || group.pendingEntry(id) != null) {
        return true;
      }
    }
    return false;
  }

  /**
   * Removes those of the oldest {@code examined} entries that are not {@linkplain #isReferenced
   * referenced}, up to {@code maxCount}. Returns the id of the last one removed, or null.
   */
  public @Nullable StreamId removeOldestAcknowledged(long examined, long maxCount) {
    return new StreamTrimmer(this).removeAcknowledged(examined, maxCount);
  }

  /**
   * Like {@link #removeOldest}, but also removes those entries from every group's pending entries.
   * Returns whether any was pending.
   */
  public boolean removeOldestWithReferences(long count) {
    return new StreamTrimmer(this).removeWithReferences(count);
  }

  Tree tree(int index) {
    return value.tree(index);
  }

  StreamHeader header() {
    return new StreamHeader(value.extra());
  }

  void save(StreamHeader header) {
    value.setExtra(header.encode());
  }

  long countUpTo(StreamId id) {
    return id.equals(StreamId.MAX) ? tree(ENTRIES).size() : tree(ENTRIES).upperBound(key(id));
  }

  private long batchAt(long index) {
    return nextBatch(tree(ENTRIES).forwardFrom(index));
  }

  private static long nextBatch(TreeCursor cursor) {
    cursor.next();
    return Varints.read(cursor.bytes(), cursor.valueOffset());
  }
}
