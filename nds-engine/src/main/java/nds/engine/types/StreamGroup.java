package nds.engine.types;

import static java.util.Objects.requireNonNull;
import static nds.engine.types.StreamLayout.CLAIM_ORDER;
import static nds.engine.types.StreamLayout.CONSUMERS;
import static nds.engine.types.StreamLayout.CONSUMER_NAMES;
import static nds.engine.types.StreamLayout.GROUPS;
import static nds.engine.types.StreamLayout.OWNED;
import static nds.engine.types.StreamLayout.PENDING;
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

  private static final byte[] NOTHING = {};

  final long number;
  private final StreamValue stream;
  private final byte[] name;
  private StreamId lastDeliveredId;
  private long entriesRead;
  private boolean orderedForClaims;

  StreamGroup(StreamValue stream, byte[] name, byte[] stored) {
    ByteBuffer in = ByteBuffer.wrap(stored);
    this.stream = stream;
    this.name = name;
    this.number = Varints.read(in);
    this.lastDeliveredId = new StreamId(Varints.read(in), Varints.read(in));
    this.entriesRead = Varints.read(in) - 1;
    this.orderedForClaims = in.hasRemaining();
  }

  static byte[] encode(
      long number, StreamId lastDeliveredId, long entriesRead, boolean orderedForClaims) {
    byte[] always =
        varints(number, lastDeliveredId.millis(), lastDeliveredId.sequence(), entriesRead + 1);
    return orderedForClaims ? StreamLayout.join(always, varints(1)) : always;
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
    stream.tree(GROUPS).put(name, encode(number, lastDeliveredId, entriesRead, orderedForClaims));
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
      read = counter.afterReading(read, last, entry.id());
      last = entry.id();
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
    byte[] stored = StreamConsumer.encode(free, seenAtMillis, StreamConsumer.NEVER);
    if (!stream.tree(CONSUMERS).putIfAbsent(consumerKey(consumerName), stored)) {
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
    PendingEntry removed = removePending(id);
    if (removed != null && !removed.isReleased()) {
      stream.tree(OWNED).remove(ownedKey(removed.consumerNumber, id));
    }
    return removed != null;
  }

  /** Makes an id pending for no consumer, as the last of the {@link #released} entries. */
  public void release(StreamId id, long deliveryCount) {
    putPending(id, PendingEntry.NO_CONSUMER, 0, deliveryCount);
  }

  /** Returns the ids that are pending for no consumer, in the order of their release. */
  public StreamSlice<StreamId> released() {
    return StreamSlice.between(
        stream.tree(CLAIM_ORDER), key(number, 0), key(number, 1), StreamGroup::idInClaimOrder);
  }

  /** Whether {@link #claimable} may be called. */
  public boolean isOrderedForClaims() {
    stream.value.requireEngineOpen();
    return orderedForClaims;
  }

  /**
   * Orders the pending entries by delivery time, and keeps them so from now on. This visits each of
   * them once, so call it inside {@link #changePending}. A group that never needs the order never
   * pays for it.
   */
  public void orderForClaims() {
    if (isOrderedForClaims()) {
      return;
    }
    for (PendingEntry pending : pending()) {
      stream.tree(CLAIM_ORDER).put(claimKey(pending), NOTHING);
    }
    orderedForClaims = true;
    setPosition(lastDeliveredId, entriesRead);
  }

  /**
   * Returns the released entries, and then the other pending ones from the longest idle on. None
   * was delivered after the given time. A released entry counts as delivered at time 0.
   */
  public StreamSlice<PendingEntry> claimable(long deliveredByMillis) {
    if (!isOrderedForClaims()) {
      throw new IllegalStateException("the group is not ordered for claims");
    }
    byte[] beyond = deliveredByMillis < 0 ? key(number) : key(number, deliveredByMillis + 2);
    return StreamSlice.between(
        stream.tree(CLAIM_ORDER),
        key(number),
        beyond,
        cursor -> requireNonNull(pendingEntry(idInClaimOrder(cursor))));
  }

  /**
   * Runs {@code change}, which adds or changes {@code count} consecutive pending entries and
   * modifies only this stream's groups. That keeps memory bounded however many they are, provided
   * that the command has not changed a key yet.
   */
  public void changePending(long count, Runnable change) {
    stream.value.requireEngineOpen();
    stream.value.expectChanges(pagesToChange(count));
    change.run();
  }

  /** Like {@link #changePending(long, Runnable)}, for entries that may lie far apart. */
  public void changePending(StreamSlice<PendingEntry> entries, Runnable change) {
    stream.value.expectChanges(entries.size());
    change.run();
  }

  /** Removes the group, its consumers and its pending entries, without reading them. */
  public void destroy() {
    for (int tree = CONSUMERS; tree <= CLAIM_ORDER; tree++) {
      rowsIn(tree, TreeCursor::key).removeAll();
    }
    stream.tree(GROUPS).remove(name);
  }

  /** Estimates the pages that change with so many consecutive pending entries. */
  long pagesToChange(long count) {
    long pages = count / PENDING_ENTRIES_PER_PAGE;
    // In claim order they may lie anywhere.
    return orderedForClaims
        ? pages + Math.min(count, stream.tree(CLAIM_ORDER).size() / PENDING_ENTRIES_PER_PAGE)
        : pages;
  }

  void putPending(StreamId id, long consumerNumber, long deliveredAtMillis, long deliveryCount) {
    boolean released = consumerNumber == PendingEntry.NO_CONSUMER;
    boolean ordered = released || orderedForClaims;
    byte[] stored =
        ordered
            ? varints(
                consumerNumber,
                deliveredAtMillis,
                deliveryCount,
                nextTurn(rank(released, deliveredAtMillis)))
            : varints(consumerNumber, deliveredAtMillis, deliveryCount);
    byte[] replaced = stream.tree(PENDING).get(pendingKey(id));
    stream.tree(PENDING).put(pendingKey(id), stored);
    long owner = PendingEntry.NO_CONSUMER;
    if (replaced != null) {
      PendingEntry old = new PendingEntry(this, id, replaced);
      removeFromClaimOrder(old);
      owner = old.consumerNumber;
    }
    if (ordered) {
      stream.tree(CLAIM_ORDER).put(claimKey(new PendingEntry(this, id, stored)), NOTHING);
    }
    if (owner != consumerNumber && owner != PendingEntry.NO_CONSUMER) {
      stream.tree(OWNED).remove(ownedKey(owner, id));
    }
    if (owner != consumerNumber && !released) {
      stream.tree(OWNED).put(ownedKey(consumerNumber, id), NOTHING);
    }
  }

  /** Removes a pending entry, except from its owner's list, and returns it if there was one. */
  @Nullable PendingEntry removePending(StreamId id) {
    byte[] stored = stream.tree(PENDING).remove(pendingKey(id));
    if (stored == null) {
      return null;
    }
    PendingEntry removed = new PendingEntry(this, id, stored);
    removeFromClaimOrder(removed);
    return removed;
  }

  /** Returns all pending entries from the first to the last of a slice that is not empty. */
  StreamSlice<PendingEntry> spanOf(StreamSlice<PendingEntry> entries) {
    return pending(entries.first().id(), entries.last().id());
  }

  byte[] consumerName(long consumerNumber) {
    return requireNonNull(stream.tree(CONSUMER_NAMES).get(key(number, consumerNumber)));
  }

  byte[] consumerKey(byte[] consumerName) {
    return StreamLayout.join(key(number), consumerName);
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

  private void removeFromClaimOrder(PendingEntry pending) {
    if (orderedForClaims || pending.isReleased()) {
      stream.tree(CLAIM_ORDER).remove(claimKey(pending));
    }
  }

  private long nextTurn(long rank) {
    Tree order = stream.tree(CLAIM_ORDER);
    long end = order.lowerBound(key(number, rank + 1));
    if (end == 0) {
      return 0;
    }
    byte[] last = order.keyAt(end - 1);
    boolean tied =
        StreamLayout.numberInKey(last, 0, 0) == number
            && StreamLayout.numberInKey(last, 0, 1) == rank;
    return tied ? StreamLayout.numberInKey(last, 0, 2) + 1 : 0;
  }

  private byte[] claimKey(PendingEntry pending) {
    long rank = rank(pending.isReleased(), pending.deliveredAtMillis());
    return key(number, rank, pending.turn, pending.id().millis(), pending.id().sequence());
  }

  private static long rank(boolean released, long deliveredAtMillis) {
    return released ? 0 : Math.max(0, deliveredAtMillis) + 1;
  }

  private static StreamId idInClaimOrder(TreeCursor cursor) {
    return StreamLayout.idInKey(cursor.bytes(), cursor.keyOffset(), 3);
  }
}
