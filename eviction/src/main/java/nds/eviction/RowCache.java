package nds.eviction;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * A write-back cache of rows. Its dirty rows are the tail of a log.
 *
 * <p>A write never fails for lack of memory, because a transaction cannot be flushed in part. The
 * owner keeps memory bounded by checking {@link #dirtyBytes} between transactions.
 */
public final class RowCache implements AutoCloseable {
  private static final byte[] NOTHING = {};

  private final SegmentLog log = new SegmentLog();
  private final RowIndex index = new RowIndex(log);
  private final RowTable table = new RowTable(log, index);
  private final CpuPrefetcher prefetcher = new CpuPrefetcher(log, index, table);
  private final Reclaimer reclaimer = new Reclaimer(log, table);
  private final UndoJournal journal = new UndoJournal(log, table);
  private final MissModel model = new MissModel(reclaimer);
  private final SpareRoom spareRoom = new SpareRoom(log, table, reclaimer);
  private final Row found = new Row();
  private final Row placed = new Row();
  private Generation open = new Generation(1);
  private final ArrayDeque<Generation> sealed = new ArrayDeque<>();
  private long sealedBytes;
  private long flushedGeneration;
  private @Nullable Segment writeTail;
  private boolean foundIsCurrent;

  /** A tombstone that was at the end of the log when it was written since the savepoint, or 0. */
  private long lastTombstoneAddress;

  /** The hash of the last key that was looked up, whether or not it was found. */
  private long lookupHash;

  private @Nullable RowSpace lookupSpace;
  private byte[] lookupKey = NOTHING;
  private long turnoverAtLookup;
  private long lookups;
  private boolean closed;
  private boolean touching = true;

  public RowCache(long capacityBytes) {
    reclaimer.setCapacityBytes(capacityBytes);
  }

  /** Opens a space. {@code empty} means that none of its rows are on disk. */
  public RowSpace openSpace(int tag, boolean empty) {
    return table.openSpace(tag, empty, model.histogramOf(tag));
  }

  /** Tracks a complete space's evictions in a Bloom filter, for {@link #isRuledOut}. */
  public void filterEvictions(RowSpace space) {
    if (space.complete) {
      table.evictedKeys.track(space);
    }
  }

  /** Closes a space. Its rows are dropped when eviction or {@link #evictStep} reaches them. */
  public void closeSpace(RowSpace space) {
    table.closeSpace(space);
  }

  /** Returns the row, or null if the key is not cached. This does not count as an access. */
  public @Nullable Row find(RowSpace space, byte[] key) {
    lookups++;
    lookupKey = key;
    // Successive commands often use the same key, and comparing is cheaper than hashing.
    int prefetched = prefetcher.takeNumberOf(key);
    if (prefetched < 0 && foundIsCurrent && found.hasKey(space.id, key)) {
      return found;
    }
    lookupSpace = space;
    turnoverAtLookup = table.turnover();
    if (prefetched >= 0 && prefetcher.tryToFind(prefetched, space, key, found)) {
      lookupHash = prefetcher.hashOf(prefetched);
      foundIsCurrent = true;
    } else {
      lookupHash = RowHash.of(space.id, key, key.length);
      foundIsCurrent = table.find(lookupHash, space, key, found);
    }
    return foundIsCurrent ? found : null;
  }

  /**
   * Like {@link #find}, but reuses the last look-up if that was given the same array, which must
   * not have changed since. {@link #put}, {@link #patch} and {@link #delete} find their rows in
   * this way.
   */
  public @Nullable Row findAgain(RowSpace space, byte[] key) {
    if (key != lookupKey || space != lookupSpace) {
      return find(space, key);
    }
    if (foundIsCurrent) {
      return found;
    }
    // A preload may have added the row that was missing.
    return turnoverAtLookup == table.turnover() ? null : find(space, key);
  }

  /** Counts the look-ups that had to read their key. */
  public long lookups() {
    return lookups;
  }

  /** Whether the key of the last failed {@link #find} is known not to be on disk either. */
  public boolean isRuledOut() {
    RowSpace space = requireNonNull(lookupSpace);
    return space.complete || table.evictedKeys.rulesOut(space, lookupHash);
  }

  /**
   * Records an access to the row that was just found or filled, for eviction and the miss model.
   *
   * @return whether this is the first access since the row was read from disk
   */
  public boolean markUsed(Row row) {
    return markUsed(row, requireNonNull(lookupSpace), lookupHash);
  }

  /** With false, {@link #markUsed} earns a row no second chance. */
  public void setTouching(boolean touching) {
    this.touching = touching;
  }

  /** Records an access to a key for which {@link #isRuledOut} has just returned true. */
  public void noteUseOfNoRow() {
    int absentRowBytes = Row.sizeFor(lookupKey.length, 0, Row.PLAIN);
    model.noteUse(requireNonNull(lookupSpace), lookupHash, absentRowBytes, true);
  }

  /** Returns a handle that points at no row yet. */
  public RowHandle newHandle() {
    return new RowHandle(log);
  }

  /**
   * Points a handle at a key's row, or at none if the key is not cached. This does not count as an
   * access, and leaves the look-up that {@link #findAgain} reuses as it is.
   */
  public void find(RowSpace space, byte[] key, RowHandle handle) {
    lookups++;
    table.find(RowHash.of(space.id, key, key.length), space, key, handle);
  }

  /** Like {@link #find(RowSpace, byte[], RowHandle)}, with the CPU's cache misses overlapped. */
  public void findAll(RowSpace space, byte[][] keys, RowHandle[] handles, int count) {
    prefetcher.findAll(space, keys, handles, count);
  }

  /** Like {@link #markUsed(Row)}. */
  public boolean markUsed(RowHandle handle) {
    return markUsed(handle.row, handle.space(), handle.hash());
  }

  /** Delays a row's eviction, without an access in the miss model. */
  public void touch(RowHandle handle) {
    if (touching) {
      handle.row.markUsed();
    }
  }

  /** Prefetches the rows of the first {@code count} keys into the CPU cache. */
  public void warm(RowSpace space, byte[][] keys, int count, int maxRowBytes) {
    prefetcher.prefetch(space, keys, Math.min(count, CpuPrefetcher.MAX_KEYS), maxRowBytes);
  }

  /**
   * Writes a row whose value is {@code prefix} and then {@code bodyLength} bytes of {@code body}.
   *
   * @param origin {@link Row#NEW}, {@link Row#PLAIN}, {@link Row#UNKNOWN} or a positive number of
   *     the caller's that describes the version being replaced. The first origin given in a
   *     generation is kept for the flush.
   * @return the row as written
   */
  public Row put(
      RowSpace space, byte[] key, byte[] prefix, byte[] body, int bodyLength, long origin) {
    Row row = prepareWrite(space, key, Math.addExact(prefix.length, bodyLength), 0, origin);
    table.setAbsent(space, row, false);
    row.writeValue(0, prefix, 0, prefix.length);
    row.writeValue(prefix.length, body, 0, bodyLength);
    model.noteWrite(lookupHash, row);
    return row;
  }

  public void put(RowSpace space, byte[] key, byte[] value, int length, long origin) {
    put(space, key, NOTHING, value, length, origin);
  }

  /** Writes a tombstone for the key. */
  public void delete(RowSpace space, byte[] key, long origin) {
    Row row = prepareWrite(space, key, 0, 0, origin);
    table.setAbsent(space, row, true);
    model.noteWrite(lookupHash, row);
    if (row.segment == writeTail && row.offset + row.size() == row.segment.top) {
      lastTombstoneAddress = SegmentLog.addressOf(row);
    }
  }

  /**
   * Resizes a value and overwrites part of it, in place.
   *
   * @return false, with nothing changed, if the row must be written whole with {@link #put}
   */
  public boolean patch(
      RowSpace space, byte[] key, int valueLength, int at, byte[] bytes, int from, int length) {
    Objects.checkFromIndexSize(at, length, valueLength);
    Row row = findAgain(space, key);
    if (row == null || row.isAbsent() || !tryToChangeInPlace(row, at, at + length, valueLength)) {
      return false;
    }
    row.writeValue(at, bytes, from, length);
    return true;
  }

  /**
   * Resizes the value of a current handle, and lets the caller overwrite a range of it, and any
   * bytes that it has gained, in the handle's memory. Only that range is saved for a rollback.
   *
   * @return false, with nothing changed, if the row must be written whole with {@link #putWithRoom}
   */
  public boolean tryToChangeInPlace(RowHandle handle, int from, int to, int valueLength) {
    return tryToChangeInPlace(handle.row, from, to, valueLength);
  }

  /**
   * Like {@link #put}, and leaves room for the value to grow in place. The handle is pointed at the
   * row, all of whose value may then be overwritten.
   */
  public void putWithRoom(
      RowSpace space,
      byte[] key,
      byte[] value,
      int length,
      int spareBytes,
      long origin,
      RowHandle handle) {
    Row row = prepareWrite(space, key, length, Math.min(spareBytes, Row.MAX_SLACK), origin);
    table.setAbsent(space, row, false);
    row.writeValue(0, value, 0, length);
    model.noteWrite(lookupHash, row);
    handle.row.moveTo(row.segment, row.offset);
    handle.attach(space, lookupHash);
  }

  /**
   * Copies a row that is not open into the open generation, where it can be changed in place. A
   * rollback undoes such changes but keeps the copy, so that a retry finds the row in memory.
   *
   * @param value the value that the row has now
   */
  public void copyToOpenGeneration(
      RowSpace space, byte[] key, byte[] value, int length, int spareBytes, RowHandle handle) {
    Row old = findAgain(space, key);
    if (old != null && old.isOpen()) {
      throw new IllegalStateException("the row is open already");
    }
    putWithRoom(space, key, value, length, spareBytes, Row.PLAIN, handle);
    journal.keepLastAppend(handle.row.segment);
  }

  /** Replaces a clean row by another form of the same value. The row on disk stays as it is. */
  public void refill(RowSpace space, byte[] key, byte[] value) {
    Row row = find(space, key);
    if (row != null && row.isClean()) {
      long generation = row.segment.newestGeneration;
      Row refilled = placeClean(space, key, value, /* partial= */ false, /* wasKnown= */ true);
      refilled.setUse(Row.PLACED);
      refilled.segment.newestGeneration = Math.max(refilled.segment.newestGeneration, generation);
    }
  }

  /** Caches a value read from disk, or a tombstone for null. Only a partial row is replaced. */
  public Row fill(RowSpace space, byte[] key, byte @Nullable [] value) {
    return fill(space, key, value, /* partial= */ false);
  }

  /** Like {@link #fill}, for the start of a value. Any row that is already cached is kept. */
  public Row fillPartial(RowSpace space, byte[] key, byte @Nullable [] start) {
    return fill(space, key, start, /* partial= */ start != null);
  }

  /** Returns a table for the owner's own use, whose memory counts as that of the index. */
  public HintTable hints() {
    return table.hints;
  }

  /** Returns the row that {@link #warm} has just taken for a key's, which may be another's. */
  public @Nullable Row warmedRow(int keyNumber) {
    return prefetcher.likelyRow(keyNumber);
  }

  public SpareRoom spareRoom() {
    return spareRoom;
  }

  /** Returns a ticket for {@link #mayFill}. Take it before an asynchronous disk read. */
  public long readTicket() {
    return flushedGeneration;
  }

  /**
   * Whether a disk read that began at the ticket is still current for every key that is not cached.
   * It is stale once a write that was unflushed then, or came later, may have been evicted. Check
   * again before each fill, since filling evicts.
   */
  public boolean mayFill(long ticket) {
    return table.newestEvictedGeneration() <= ticket;
  }

  /** Starts to record writes for {@link #rollback}. No flush may start or complete meanwhile. */
  public void savepoint() {
    lastTombstoneAddress = 0;
    journal.start(writeTail);
  }

  public void releaseSavepoint() {
    journal.stop();
    trimLastTombstone();
  }

  public void rollback() {
    forgetLookup();
    lastTombstoneAddress = 0;
    journal.undo(flushedGeneration);
  }

  /** Seals the open generation for a flush. Sealed generations must be flushed in order. */
  public Generation seal() {
    lastTombstoneAddress = 0;
    Generation generation = open;
    generation.seal();
    sealed.add(generation);
    sealedBytes += generation.bytes();
    open = new Generation(generation.number() + 1);
    return generation;
  }

  /** Records that the oldest sealed generation is on disk, so that its rows may be evicted. */
  public void markFlushed(Generation generation) {
    if (generation != sealed.peekFirst()) {
      throw new IllegalArgumentException(
          "generation " + generation.number() + " is not the oldest sealed one");
    }
    List<Segment> segments = generation.segments();
    for (int i = 0; i < segments.size(); i++) {
      segments.get(i).cleanTop = generation.topOf(i);
      segments.get(i).newestGeneration = generation.number();
      makeEvictableIfFlushed(segments.get(i));
    }
    flushedGeneration = generation.number();
    sealed.removeFirst();
    sealedBytes -= generation.bytes();
  }

  public long openGeneration() {
    return open.number();
  }

  public long flushedGeneration() {
    return flushedGeneration;
  }

  public long openBytes() {
    return open.bytes();
  }

  public long openRows() {
    return open.rows();
  }

  /** Memory that cannot be evicted until a flush completes. */
  public long dirtyBytes() {
    return open.bytes() + sealedBytes;
  }

  public DirtyRows dirtyRows(RowSpace space, byte[] fromKey) {
    return new DirtyRows(dirtyVersions(space), fromKey);
  }

  /**
   * Visits the dirty rows whose keys fall into one bucket, in no order. Over several calls, that
   * costs in proportion to the bucket. A space must always be given the same buckets.
   */
  public void forEachDirtyInBucket(
      RowSpace space,
      int buckets,
      ToIntFunction<byte[]> bucketOf,
      int bucket,
      Consumer<Row> visitor) {
    for (Generation generation : sealed) {
      generation.buckets(space, buckets, bucketOf).visit(bucket, visitor);
    }
    open.buckets(space, buckets, bucketOf).visit(bucket, visitor);
  }

  /** Returns a space's dirty rows, including replaced versions, as a list per generation. */
  public List<SortedRows> dirtyVersions(RowSpace space) {
    List<SortedRows> versions = new ArrayList<>(sealed.size() + 1);
    for (Generation generation : sealed) {
      versions.add(generation.scanOrder(space));
    }
    versions.add(open.scanOrder(space));
    return versions;
  }

  /** Visits a space's rows that have whole values, in no order. The visitor must not write. */
  public void forEachPresent(RowSpace space, Consumer<Row> visitor) {
    Row row = new Row();
    for (int id = 0; id < log.idLimit(); id++) {
      Segment segment = log.withId(id);
      for (int offset = 0; segment != null && offset < segment.top; offset += row.size()) {
        if (!row.moveTo(segment, offset).isDead()
            && row.spaceId() == space.id
            && row.hasWholeValue()) {
          visitor.accept(row);
        }
      }
    }
  }

  public RowWalk walk() {
    return new RowWalk(log, table);
  }

  /** Evicts one row, if it is clean. */
  public void evict(RowSpace space, byte[] key) {
    Row row = find(space, key);
    if (row != null && row.isClean()) {
      forgetLookup();
      reclaimer.evict(row);
    }
  }

  /**
   * Runs one short step of a pass that evicts the clean rows that match a predicate. A row that is
   * moved between two steps may be missed.
   *
   * @param position 0 to start, and then the result of the previous step
   * @return the next position, or 0 at the end
   */
  public int evictStep(int position, BiPredicate<RowSpace, Row> shouldEvict) {
    Segment segment = position < log.idLimit() ? log.withId(position) : null;
    if (segment != null) {
      forgetLookup();
      reclaimer.evictFrom(segment, shouldEvict);
    }
    return position + 1 < log.idLimit() ? position + 1 : 0;
  }

  /**
   * Does a bounded amount of compaction and eviction.
   *
   * @return whether there is more to do
   */
  public boolean reclaimStep() {
    forgetLookup();
    return reclaimer.makeRoom(0);
  }

  public long capacityBytes() {
    return reclaimer.capacityBytes();
  }

  public void setCapacityBytes(long capacityBytes) {
    reclaimer.setCapacityBytes(capacityBytes);
  }

  public long rowBytes() {
    return log.bytes() + log.spareBytes();
  }

  /** The part of {@link #rowBytes} that holds replaced rows, tombstones or nothing. */
  public long deadBytes() {
    return rowBytes() - log.liveBytes();
  }

  public long indexBytes() {
    return table.indexBytes();
  }

  public long evictedRows() {
    return reclaimer.evictedRows();
  }

  /** The number of rows, except tombstones, ever added to or removed from the cache. */
  public long turnover() {
    return table.turnover();
  }

  public MissModel missModel() {
    return model;
  }

  public void clearStats() {
    reclaimer.clearStats();
    model.clear();
  }

  public boolean isClosed() {
    return closed;
  }

  /** Frees all memory. No thread may use the cache or a generation afterwards. */
  @Override
  public void close() {
    if (!closed) {
      closed = true;
      table.free();
      log.free();
    }
  }

  private boolean markUsed(Row row, RowSpace space, long hash) {
    boolean cold = (touching || row.use() == Row.FETCHED) && row.markUsed();
    model.noteUse(space, hash, row.size(), !cold);
    return cold;
  }

  private boolean tryToChangeInPlace(Row row, int from, int to, int valueLength) {
    int oldLength = row.valueLength();
    boolean isSaved =
        row.isOpen()
            && row.canResizeTo(valueLength)
            && journal.saveBeforeOverwrite(row, from, Math.max(0, Math.min(to, oldLength) - from))
            && (valueLength >= oldLength
                || journal.saveBeforeOverwrite(row, valueLength, oldLength - valueLength));
    if (isSaved && valueLength != oldLength) {
      row.resizeTo(valueLength);
    }
    return isSaved;
  }

  private Row fill(RowSpace space, byte[] key, byte @Nullable [] value, boolean partial) {
    boolean known = find(space, key) != null;
    return known && (partial || !found.isPartial())
        ? found
        : placeClean(space, key, value, partial, known);
  }

  /** Caches a clean row under the key of the last look-up, which has found one if it is known. */
  private Row placeClean(
      RowSpace space, byte[] key, byte @Nullable [] value, boolean partial, boolean wasKnown) {
    boolean known = wasKnown;
    int length = value == null ? 0 : value.length;
    int size = Row.sizeFor(key.length, length, Row.PLAIN);
    if (!reclaimer.hasCleanRoomFor(size)) {
      reclaimer.makeRoom(size);
      known = known && table.find(lookupHash, space, key, found);
    }
    reclaimer
        .reserveClean(size, placed)
        .create(size, space.id, key, Row.PLAIN, Row.FETCHED, length);
    placed.setAbsent(value == null);
    placed.setPartial(partial);
    placed.writeValue(0, value == null ? NOTHING : value, 0, length);
    if (known) {
      table.replace(lookupHash, space, found, placed);
    } else {
      table.add(lookupHash, space, placed);
    }
    foundIsCurrent = true;
    return found.moveTo(placed.segment, placed.offset);
  }

  /** Returns the key's row in the open generation, sized for a value that the caller writes. */
  private Row prepareWrite(RowSpace space, byte[] key, int length, int spareBytes, long origin) {
    journal.reserve();
    boolean known = findAgain(space, key) != null;
    long keptOrigin = origin;
    int capacity = length + spareBytes;
    if (known && found.isOpen()) {
      if (found.canResizeTo(length) && journal.saveBeforeOverwrite(found, 0, found.valueLength())) {
        found.resizeTo(length);
        found.setUse(Row.USED);
        return found;
      }
      keptOrigin = found.origin();
      // The row has already grown in this generation, so leave room for it to grow again.
      capacity += spareBytes > 0 ? 0 : Math.min(length / 2, Row.MAX_SLACK);
    }
    int size = Row.sizeFor(key.length, capacity, keptOrigin);
    long hash = lookupHash;
    forgetLookup();
    Segment tail = writeTail;
    if (tail == null || !tail.hasRoomFor(size)) {
      tail = startWriteSegment(size);
      known = table.find(hash, space, key, found);
    }
    byte use = known && found.use() == Row.USED ? Row.USED : Row.PLACED;
    placed.moveTo(tail, tail.top).create(size, space.id, key, keptOrigin, use, length);
    open.add(placed, size);
    tail.top += size;
    journal.noteAppended(placed, known ? found : null);
    if (!known) {
      table.add(hash, space, placed);
      return placed;
    }
    if (found.isOpen()) {
      found.setSuperseded(true);
      if (found.isFlagged()) {
        placed.flag();
      }
    }
    table.replace(hash, space, found, placed);
    return placed;
  }

  /**
   * Shrinks a row at the end of the log that was deleted in place. A queue's pops delete page after
   * page, and the next one then takes the same memory.
   */
  private void trimLastTombstone() {
    if (lastTombstoneAddress == 0) {
      return;
    }
    Row row = log.locate(lastTombstoneAddress, placed);
    lastTombstoneAddress = 0;
    if (row.isAbsent() && row.offset + row.size() == row.segment.top && open.mayShrink()) {
      int freedBytes = row.dropSlack();
      row.segment.top -= freedBytes;
      open.shrink(freedBytes);
    }
  }

  private Segment startWriteSegment(int rowBytes) {
    reclaimer.makeRoom(rowBytes);
    Segment full = writeTail;
    Segment segment = log.allocate(rowBytes);
    writeTail = segment;
    if (full != null) {
      makeEvictableIfFlushed(full);
    }
    return segment;
  }

  private void makeEvictableIfFlushed(Segment segment) {
    if (segment != writeTail && segment.cleanTop == segment.top) {
      log.makeEvictable(segment);
    }
  }

  private void forgetLookup() {
    foundIsCurrent = false;
    lookupKey = NOTHING;
  }
}
