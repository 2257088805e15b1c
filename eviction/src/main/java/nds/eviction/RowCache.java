package nds.eviction;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Rows in memory: a write-back cache whose dirty set is the end of a log.
 *
 * <p>A write never fails for want of room, because a command cannot be flushed in part. The owner
 * keeps memory bounded by watching {@link #dirtyBytes} between commands.
 */
public final class RowCache implements AutoCloseable {
  private static final byte[] NOTHING = {};

  private final SegmentLog log = new SegmentLog();
  private final RowIndex index = new RowIndex(log);
  private final RowTable table = new RowTable(log, index);
  private final Warmer warmer = new Warmer(log, index, table);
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

  /** Of the last key that was looked for, whether or not it was found. */
  private long soughtHash;

  private @Nullable RowSpace soughtSpace;
  private int soughtKeyBytes;
  private boolean closed;

  public RowCache(long capacityBytes) {
    reclaimer.setCapacityBytes(capacityBytes);
  }

  /** Opens a space; {@code empty} says that the disk has none of its rows. */
  public RowSpace openSpace(int tag, boolean empty) {
    return table.openSpace(tag, empty, model.reusesOf(tag));
  }

  /** Has {@link #isRuledOut} go on answering for a space that is complete now, while it can. */
  public void filterEvictions(RowSpace space) {
    if (space.complete) {
      table.evictedKeys.cover(space);
    }
  }

  /** Gives up a space. Its rows leave when eviction or {@link #evictStep} meets them. */
  public void closeSpace(RowSpace space) {
    table.closeSpace(space);
  }

  /** The row, or null if memory knows nothing of this key. This does not count as a use. */
  public @Nullable Row find(RowSpace space, byte[] key) {
    // A command looks at the same row several times in a row.
    if (!foundIsCurrent || !found.hasKey(space.id, key)) {
      soughtHash = RowHash.of(space.id, key, key.length);
      soughtSpace = space;
      soughtKeyBytes = key.length;
      foundIsCurrent = table.find(soughtHash, space, key, found);
    }
    return foundIsCurrent ? found : null;
  }

  /** Whether the key that was just not found is known not to be on the disk either. */
  public boolean isRuledOut() {
    RowSpace space = requireNonNull(soughtSpace);
    return space.complete || table.evictedKeys.rulesOut(space, soughtHash);
  }

  /**
   * Counts a use of the row that was just found or filled, toward its second chance.
   *
   * @return whether this is its first use since it came from the disk
   */
  public boolean markUsed(Row row) {
    boolean cold = row.markUsed();
    model.noteUse(requireNonNull(soughtSpace), soughtHash, row.size(), !cold);
    return cold;
  }

  /** Counts a use of the key that was just not found, and is ruled out. */
  public void noteUseOfNoRow() {
    int absentRowBytes = Row.sizeFor(soughtKeyBytes, 0, Row.PLAIN);
    model.noteUse(requireNonNull(soughtSpace), soughtHash, absentRowBytes, true);
  }

  /** {@link #find} for a row of about the given size that will be read whole. */
  public @Nullable Row findToRead(RowSpace space, byte[] key, int likelyBytes) {
    warmer.warmLongRow(space, key, likelyBytes);
    return find(space, key);
  }

  /** A hint that the first so many keys are about to be looked up. It changes nothing. */
  public void warm(RowSpace space, byte[][] keys, int count, int maxRowBytes) {
    warmer.warm(space, keys, Math.min(count, Warmer.MAX_KEYS), maxRowBytes);
  }

  /**
   * Writes a row whose value is {@code prefix} and then the start of {@code body}.
   *
   * @param origin {@link Row#NEW}, {@link Row#PLAIN} or a number of the caller's that describes the
   *     version being replaced. The first origin given in a generation is kept for the flush.
   */
  public void put(
      RowSpace space, byte[] key, byte[] prefix, byte[] body, int bodyLength, long origin) {
    Row row = prepareWrite(space, key, Math.addExact(prefix.length, bodyLength), origin);
    table.setAbsent(space, row, false);
    row.writeValue(0, prefix, 0, prefix.length);
    row.writeValue(prefix.length, body, 0, bodyLength);
    model.noteWrite(soughtHash, row);
  }

  public void put(RowSpace space, byte[] key, byte[] value, int length, long origin) {
    put(space, key, NOTHING, value, length, origin);
  }

  /** Writes that the key has no value. */
  public void delete(RowSpace space, byte[] key, long origin) {
    Row row = prepareWrite(space, key, 0, origin);
    table.setAbsent(space, row, true);
    model.noteWrite(soughtHash, row);
  }

  /**
   * Gives a value a new length and overwrites part of it, where it lies.
   *
   * @return false, with nothing changed, if the row must be written whole with {@link #put}
   */
  public boolean patch(
      RowSpace space, byte[] key, int valueLength, int at, byte[] bytes, int from, int length) {
    Objects.checkFromIndexSize(at, length, valueLength);
    Row row = find(space, key);
    if (row == null || !row.isOpen() || row.isAbsent() || !row.canResizeTo(valueLength)) {
      return false;
    }
    int lostEnd = valueLength < row.valueLength() ? row.valueLength() : at + length;
    if (!journal.saveBeforeOverwrite(row, at, lostEnd - at)) {
      return false;
    }
    row.resizeTo(valueLength);
    row.writeValue(at, bytes, from, length);
    return true;
  }

  /** Adds what the disk has for a key, null for nothing, unless memory already knows better. */
  public Row fill(RowSpace space, byte[] key, byte @Nullable [] value) {
    if (find(space, key) != null) {
      return found;
    }
    int length = value == null ? 0 : value.length;
    int size = Row.sizeFor(key.length, length, Row.PLAIN);
    if (!reclaimer.hasCleanRoomFor(size)) {
      reclaimer.makeRoom(size);
    }
    reclaimer.reserveClean(size, found).create(size, space.id, key, Row.PLAIN, Row.FETCHED, length);
    found.setAbsent(value == null);
    found.writeValue(0, value == null ? NOTHING : value, 0, length);
    table.add(soughtHash, space, found);
    foundIsCurrent = true;
    return found;
  }

  public SpareRoom spareRoom() {
    return spareRoom;
  }

  /** Taken before a read of the disk on another thread, for {@link #mayFill}. */
  public long readTicket() {
    return flushedGeneration;
  }

  /**
   * Whether a read begun at the ticket is still true for every key that memory does not hold. It is
   * not once any write that was unflushed then, or came later, may have been evicted. Ask again
   * before each fill, since filling evicts.
   */
  public boolean mayFill(long ticket) {
    return table.newestLostGeneration() <= ticket;
  }

  /** Starts to record writes for {@link #rollback}. No seal or flush report may come meanwhile. */
  public void savepoint() {
    journal.start(writeTail);
  }

  public void releaseSavepoint() {
    journal.stop();
  }

  public void rollback() {
    foundIsCurrent = false;
    journal.undo(flushedGeneration);
  }

  /** Closes the open generation, for a flush. Sealed generations must be flushed in order. */
  public Generation seal() {
    Generation generation = open;
    generation.seal();
    sealed.add(generation);
    sealedBytes += generation.bytes();
    open = new Generation(generation.number() + 1);
    return generation;
  }

  /** The disk has the oldest sealed generation, so its rows may leave. */
  public void markFlushed(Generation generation) {
    if (generation != sealed.peekFirst()) {
      throw new IllegalArgumentException(
          "generation " + generation.number() + " is not the oldest sealed one");
    }
    List<Segment> segments = generation.segments();
    for (int i = 0; i < segments.size(); i++) {
      segments.get(i).cleanTop = generation.topOf(i);
      segments.get(i).newestGeneration = generation.number();
      ageIfFinished(segments.get(i));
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
   * The unflushed rows of a space, as one list for each generation. They include replaced versions.
   */
  public List<SortedRows> dirtyVersions(RowSpace space) {
    List<SortedRows> versions = new ArrayList<>(sealed.size() + 1);
    for (Generation generation : sealed) {
      versions.add(generation.scanOrder(space));
    }
    versions.add(open.scanOrder(space));
    return versions;
  }

  /** Visits every row of a space that has a value, in no order. The visitor must not write. */
  public void forEachPresent(RowSpace space, Consumer<Row> visitor) {
    Row row = new Row();
    for (int id = 0; id < log.idLimit(); id++) {
      Segment segment = log.withId(id);
      for (int offset = 0; segment != null && offset < segment.top; offset += row.size()) {
        if (!row.moveTo(segment, offset).isDead() && row.spaceId() == space.id && !row.isAbsent()) {
          visitor.accept(row);
        }
      }
    }
  }

  public RowWalk walk() {
    return new RowWalk(log, table);
  }

  /** Drops one row, if it is clean. */
  public void evict(RowSpace space, byte[] key) {
    Row row = find(space, key);
    if (row != null && row.isClean()) {
      foundIsCurrent = false;
      reclaimer.evict(row);
    }
  }

  /**
   * One short step of a pass over all clean rows, dropping those that the predicate picks. A row
   * that is moved between two steps may be missed.
   *
   * @param position 0 to start, and then what the last step returned
   * @return the next position, or 0 at the end
   */
  public int evictStep(int position, BiPredicate<RowSpace, Row> unwanted) {
    Segment segment = position < log.idLimit() ? log.withId(position) : null;
    if (segment != null) {
      foundIsCurrent = false;
      reclaimer.evictFrom(segment, unwanted);
    }
    return position + 1 < log.idLimit() ? position + 1 : 0;
  }

  /**
   * One bounded step toward the capacity and away from dead space.
   *
   * @return whether there is more to do
   */
  public boolean reclaimStep() {
    foundIsCurrent = false;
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

  public long indexBytes() {
    return table.indexBytes();
  }

  public long evictedRows() {
    return reclaimer.evictedRows();
  }

  /** How many rows with a value have come or gone. It is never cleared. */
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

  /** A current row in the open generation, with a value of the given length still to be written. */
  private Row prepareWrite(RowSpace space, byte[] key, int length, long origin) {
    journal.reserve();
    boolean known = find(space, key) != null;
    long keptOrigin = origin;
    int capacity = length;
    if (known && found.isOpen()) {
      if (found.canResizeTo(length) && journal.saveBeforeOverwrite(found, 0, found.valueLength())) {
        found.resizeTo(length);
        found.setUse(Row.USED);
        return found;
      }
      keptOrigin = found.origin();
      // It grew once in this generation and is likely to again.
      capacity += Math.min(length / 2, Row.MAX_SLACK);
    }
    int size = Row.sizeFor(key.length, capacity, keptOrigin);
    long hash = soughtHash;
    foundIsCurrent = false;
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
    }
    table.replace(hash, space, found, placed);
    return placed;
  }

  private Segment startWriteSegment(int rowBytes) {
    reclaimer.makeRoom(rowBytes);
    Segment full = writeTail;
    Segment segment = log.allocate(rowBytes);
    writeTail = segment;
    if (full != null) {
      ageIfFinished(full);
    }
    return segment;
  }

  private void ageIfFinished(Segment segment) {
    if (segment != writeTail && segment.cleanTop == segment.top) {
      log.startAging(segment);
    }
  }
}
