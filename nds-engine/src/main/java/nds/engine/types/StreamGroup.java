package nds.engine.types;

import static java.util.Objects.requireNonNull;
import static nds.engine.types.StreamLayout.CONSUMERS;
import static nds.engine.types.StreamLayout.CONSUMER_NAMES;
import static nds.engine.types.StreamLayout.GROUPS;
import static nds.engine.types.StreamLayout.OWNED;
import static nds.engine.types.StreamLayout.PENDING;
import static nds.engine.types.StreamLayout.TREE_COUNT;
import static nds.engine.types.StreamLayout.key;
import static nds.engine.types.StreamLayout.varints;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.OptionalLong;
import java.util.function.Consumer;
import java.util.function.Function;
import nds.engine.internal.btree.Page;
import nds.engine.internal.btree.Tree;
import nds.engine.internal.btree.TreeCursor;
import nds.engine.internal.btree.Varints;
import org.jspecify.annotations.Nullable;

/**
 * A consumer group of a stream, valid for one transaction. An instance caches the group's position,
 * so a command must use only one instance of a group at a time.
 */
public final class StreamGroup {
  /** The value of {@link #entriesRead} when the count is not known. */
  public static final long UNKNOWN = -1;

  /** A low estimate, which allows for both trees that hold pending entries. */
  private static final int PENDING_ENTRIES_PER_PAGE = Page.MAX_BYTES / 80;

  final long number;
  private final StreamValue stream;
  private final byte[] name;
  private StreamId lastDeliveredId;
  private long entriesRead;

  StreamGroup(StreamValue stream, byte[] name, byte[] stored) {
    ByteBuffer in = ByteBuffer.wrap(stored);
    this.stream = stream;
    this.name = name;
    this.number = Varints.read(in);
    this.lastDeliveredId = new StreamId(Varints.read(in), Varints.read(in));
    this.entriesRead = Varints.read(in) - 1;
  }

  static byte[] encode(long number, StreamId lastDeliveredId, long entriesRead) {
    return varints(number, lastDeliveredId.millis(), lastDeliveredId.sequence(), entriesRead + 1);
  }

  public byte[] name() {
    stream.value.requireEngineOpen();
    return name;
  }

  public StreamId lastDeliveredId() {
    stream.value.requireEngineOpen();
    return lastDeliveredId;
  }

  /** How many entries were added up to the last delivered one, or {@link #UNKNOWN}. */
  public long entriesRead() {
    stream.value.requireEngineOpen();
    return entriesRead;
  }

  /** The number of entries added after the last delivered one. Empty where Redis replies nil. */
  public OptionalLong lag() {
    return new StreamReadCounter(stream).lag(entriesRead, lastDeliveredId);
  }

  public void setPosition(StreamId lastDeliveredId, long entriesRead) {
    this.lastDeliveredId = lastDeliveredId;
    this.entriesRead = entriesRead;
    stream.tree(GROUPS).put(name, encode(number, lastDeliveredId, entriesRead));
  }

  /** The entries that the group has yet to deliver. */
  public StreamSlice<StreamEntry> undelivered() {
    return stream.entriesAfter(lastDeliveredId);
  }

  /** Delivers up to {@code maxCount} new entries and advances the group. None becomes pending. */
  public void deliver(long maxCount, Consumer<StreamEntry> receiver) {
    StreamReadCounter counter = new StreamReadCounter(stream);
    StreamId last = lastDeliveredId;
    long read = entriesRead;
    for (StreamEntry entry : undelivered().limit(maxCount)) {
      last = entry.id();
      read = counter.afterReading(read, last);
      receiver.accept(entry);
    }
    setPosition(last, read);
  }

  public @Nullable StreamConsumer consumer(byte[] consumerName) {
    byte[] stored = stream.tree(CONSUMERS).get(consumerKey(consumerName));
    return stored == null ? null : new StreamConsumer(stream, this, consumerName, stored);
  }

  /** Returns the consumers, ordered by name. */
  public StreamSlice<StreamConsumer> consumers() {
    int nameOffset = key(number).length;
    return rowsIn(
        CONSUMERS,
        cursor -> {
          byte[] consumerName = Arrays.copyOfRange(cursor.key(), nameOffset, cursor.keyLength());
          return new StreamConsumer(stream, this, consumerName, cursor.value());
        });
  }

  /** Returns the new consumer, or null if the name is taken. */
  public @Nullable StreamConsumer createConsumer(byte[] consumerName, long seenAtMillis) {
    StreamSlice<byte[]> taken = rowsIn(CONSUMER_NAMES, TreeCursor::key);
    long free = taken.size() == 0 ? 0 : StreamLayout.numberInKey(taken.last(), 0, 1) + 1;
    byte[] stored = varints(free, seenAtMillis);
    if (stream.tree(CONSUMERS).putIfAbsent(consumerKey(consumerName), stored) != null) {
      return null;
    }
    stream.tree(CONSUMER_NAMES).put(key(number, free), consumerName);
    return new StreamConsumer(stream, this, consumerName, stored);
  }

  public @Nullable PendingEntry pendingEntry(StreamId id) {
    byte[] stored = stream.tree(PENDING).get(pendingKey(id));
    return stored == null ? null : new PendingEntry(this, id, stored);
  }

  public StreamSlice<PendingEntry> pending() {
    return rowsIn(PENDING, this::pendingAt);
  }

  /** Returns the pending entries in an inclusive range of ids. */
  public StreamSlice<PendingEntry> pending(StreamId first, StreamId last) {
    return StreamSlice.between(
        stream.tree(PENDING), pendingKey(first), pendingKey(last), this::pendingAt);
  }

  /** Returns whether the id was pending. */
  public boolean acknowledge(StreamId id) {
    byte[] removed = stream.tree(PENDING).remove(pendingKey(id));
    if (removed != null) {
      stream.tree(OWNED).remove(ownedKey(new PendingEntry(this, id, removed).consumerNumber, id));
    }
    return removed != null;
  }

  /**
   * Runs {@code change}, which adds or changes {@code count} consecutive pending entries and
   * modifies only this stream's groups. If they do not fit in memory the whole stream is rewritten,
   * which bounds memory provided that the command has not changed a key yet. Create slices inside
   * it.
   */
  public void changePending(long count, Runnable change) {
    stream.value.requireEngineOpen();
    stream.changePages(count / PENDING_ENTRIES_PER_PAGE, change);
  }

  /** Like {@link #changePending(long, Runnable)}, for entries that may lie far apart. */
  public void changePending(StreamSlice<PendingEntry> entries, Runnable change) {
    long pages = entries.size();
    if (pages > 0 && stream.value.isTooManyToChangeInPlace(pages)) {
      pages = Math.min(pages, spanOf(entries).size() / PENDING_ENTRIES_PER_PAGE);
    }
    stream.changePages(pages, change);
  }

  /** Removes the group, its consumers and its pending entries, without reading them. */
  public void destroy() {
    for (int tree = CONSUMERS; tree < TREE_COUNT; tree++) {
      rowsIn(tree, TreeCursor::key).removeAll();
    }
    stream.tree(GROUPS).remove(name);
  }

  /** Returns all pending entries from the first to the last of a slice that is not empty. */
  StreamSlice<PendingEntry> spanOf(StreamSlice<PendingEntry> entries) {
    return pending(entries.first().id(), entries.last().id());
  }

  byte[] consumerName(long consumerNumber) {
    return requireNonNull(stream.tree(CONSUMER_NAMES).get(key(number, consumerNumber)));
  }

  byte[] consumerKey(byte[] consumerName) {
    byte[] prefix = key(number);
    byte[] key = Arrays.copyOf(prefix, prefix.length + consumerName.length);
    System.arraycopy(consumerName, 0, key, prefix.length, consumerName.length);
    return key;
  }

  byte[] pendingKey(StreamId id) {
    return key(number, id.millis(), id.sequence());
  }

  byte[] ownedKey(long consumerNumber, StreamId id) {
    return key(number, consumerNumber, id.millis(), id.sequence());
  }

  private <T> StreamSlice<T> rowsIn(int treeIndex, Function<TreeCursor, T> decoder) {
    Tree tree = stream.tree(treeIndex);
    return StreamSlice.of(
        tree, tree.lowerBound(key(number)), tree.lowerBound(key(number + 1)), decoder);
  }

  private PendingEntry pendingAt(TreeCursor cursor) {
    StreamId id = StreamLayout.idInKey(cursor.bytes(), cursor.keyOffset(), 1);
    return new PendingEntry(this, id, cursor.value());
  }
}
