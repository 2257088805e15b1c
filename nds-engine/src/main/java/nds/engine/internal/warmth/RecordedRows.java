package nds.engine.internal.warmth;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import nds.engine.internal.freezer.Freezer;
import org.jspecify.annotations.Nullable;

/** The rows that the record names: first those that were in use, and of each sort the newest. */
final class RecordedRows implements Source {
  private record Place(int number, boolean pages) {}

  private final Freezer freezer;
  private final RecordFile file;
  private final Map<Place, Shelf> byFamily = new HashMap<>();
  private final Map<Place, Shelf> byDatabase = new HashMap<>();

  /** By their numbers in the record. Null for one that the data no longer has. */
  private final List<@Nullable Shelf> shelves = new ArrayList<>();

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
    if (!frame.hasRemaining() && !readFrame()) {
      return Batch.LAST;
    }
    List<Loaded> rows = new ArrayList<>();
    long bytes = 0;
    for (int i = 0; i < MAX_BATCH_ROWS && bytes < MAX_BATCH_BYTES && frame.hasRemaining(); i++) {
      int keyEnd = frame.limit() - RecordFile.ROW_TRAILER_BYTES;
      Shelf shelf = shelves.get(frame.getChar(keyEnd + Character.BYTES));
      byte[] key = new byte[frame.getChar(keyEnd)];
      frame.get(keyEnd - key.length, key).limit(keyEnd - key.length);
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

  private boolean readFrame() throws IOException {
    RecordFile.Found found = file.lastBefore(frameStart, frameType);
    if (found == null && frameType == RecordFile.HOT_ROWS) {
      frameType = RecordFile.OTHER_ROWS;
      found = file.lastBefore(Long.MAX_VALUE, frameType);
    }
    if (found == null) {
      return false;
    }
    frame = found.payload();
    frameStart = found.start();
    return true;
  }
}
