package nds.engine.internal.warmth;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import nds.engine.internal.freezer.Freezer;
import org.jspecify.annotations.Nullable;

/** The rows that the record names: first those that were in use, and of each sort the newest. */
final class RecordedRows implements Source {
  private static final int MAX_WINDOW_BYTES = 4 << 20;

  /** What a key in the window takes of the heap beyond its bytes. */
  private static final int KEY_OVERHEAD_BYTES = 48;

  private record Place(int number, boolean pages) {}

  private record Named(int shelf, byte[] key) implements Comparable<Named> {
    @Override
    public int compareTo(Named other) {
      return shelf != other.shelf ? shelf - other.shelf : Arrays.compareUnsigned(key, other.key);
    }
  }

  private final Freezer freezer;
  private final RecordFile file;
  private final Map<Place, Shelf> byFamily = new HashMap<>();
  private final Map<Place, Shelf> byDatabase = new HashMap<>();

  /** By their numbers in the record. Null for one that the data no longer has. */
  private final List<@Nullable Shelf> shelves = new ArrayList<>();

  /**
   * The next rows, in the order of the disk, so that neighbours share the read of a block. Each
   * window is twice the last, which keeps the hottest rows near the front.
   */
  private final ArrayDeque<Named> window = new ArrayDeque<>();

  private int windowBytes = 32 * 1024;
  private ByteBuffer frame = ByteBuffer.allocate(0);
  private byte frameType = RecordFile.SUMMARY;
  private long frameStart = Long.MAX_VALUE;
  private long rowsInAll;
  private long rowsDone;

  /**
   * A family keeps its id through SWAPDB, so that says best where a key is now.
   *
   * @param sameFreezer false if the ids in the record are those of other data
   */
  RecordedRows(Freezer freezer, RecordFile file, List<Shelf> current, boolean sameFreezer) {
    this.freezer = freezer;
    this.file = file;
    for (Shelf shelf : current) {
      byDatabase.put(new Place(shelf.database(), shelf.hasPages()), shelf);
      if (sameFreezer) {
        byFamily.put(new Place(shelf.family().id(), shelf.hasPages()), shelf);
      }
    }
  }

  @Override
  public Batch next() throws IOException {
    if (frameType == RecordFile.SUMMARY && !readSummary()) {
      return Batch.LAST;
    }
    if (window.isEmpty() && !fillWindow()) {
      return Batch.LAST;
    }
    List<Loaded> rows = new ArrayList<>();
    long bytes = 0;
    for (int i = 0; i < MAX_BATCH_ROWS && bytes < MAX_BATCH_BYTES && !window.isEmpty(); i++) {
      Named row = window.remove();
      Shelf shelf = shelves.get(row.shelf);
      byte[] key = row.key;
      rowsDone++;
      byte[] value =
          shelf == null ? null : freezer.get(shelf.family().id(), shelf.kind().diskKey(key));
      if (shelf != null && value != null && value.length <= MAX_VALUE_BYTES) {
        rows.add(new Loaded(shelf, key, value));
        bytes += value.length;
      }
    }
    return Batch.of(rows, rowsDone, rowsInAll);
  }

  /** Returns whether there is anything to load. */
  private boolean readSummary() throws IOException {
    if (byDatabase.isEmpty() || !Files.exists(file.path)) {
      return false;
    }
    RecordFile.Found summary = file.lastBefore(Long.MAX_VALUE, RecordFile.SUMMARY);
    if (summary == null) {
      throw new IOException("it is cut short, or of another format");
    }
    ByteBuffer in = summary.payload();
    rowsInAll = in.getLong();
    while (in.hasRemaining()) {
      int database = in.getInt();
      int family = in.getInt();
      boolean pages = in.get() != 0;
      Shelf shelf = byFamily.get(new Place(family, pages));
      shelves.add(shelf != null ? shelf : byDatabase.get(new Place(database, pages)));
    }
    frameType = RecordFile.HOT_ROWS;
    return true;
  }

  /** With rows of one sort only. Returns false at the end of the record. */
  private boolean fillWindow() throws IOException {
    List<Named> rows = new ArrayList<>();
    for (int bytes = 0; bytes < windowBytes && (frame.hasRemaining() || readFrame()); ) {
      int keyEnd = frame.limit() - RecordFile.ROW_TRAILER_BYTES;
      byte[] key = new byte[frame.getChar(keyEnd)];
      rows.add(new Named(frame.getChar(keyEnd + Character.BYTES), key));
      frame.get(keyEnd - key.length, key).limit(keyEnd - key.length);
      bytes += key.length + KEY_OVERHEAD_BYTES;
    }
    if (rows.isEmpty() && frameType == RecordFile.HOT_ROWS) {
      frameType = RecordFile.OTHER_ROWS;
      frameStart = Long.MAX_VALUE;
      return fillWindow();
    }
    Collections.sort(rows);
    window.addAll(rows);
    windowBytes = Math.min(2 * windowBytes, MAX_WINDOW_BYTES);
    return !rows.isEmpty();
  }

  private boolean readFrame() throws IOException {
    RecordFile.Found found = file.lastBefore(frameStart, frameType);
    if (found == null) {
      return false;
    }
    frame = found.payload();
    frameStart = found.start();
    return true;
  }
}
