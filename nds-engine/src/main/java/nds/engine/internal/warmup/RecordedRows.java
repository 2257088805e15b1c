package nds.engine.internal.warmup;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import nds.engine.internal.store.FreezerReader;
import org.jspecify.annotations.Nullable;

/** The rows that the record names: first the hot ones and then the others, each newest first. */
final class RecordedRows implements PreloadSource {
  private static final int MAX_WINDOW_BYTES = 4 << 20;

  /** What a key in the window takes of the heap beyond its bytes. */
  private static final int KEY_OVERHEAD_BYTES = 48;

  private record Place(int number, boolean pages) {}

  private record Named(int section, byte[] key) {}

  private final FreezerReader freezer;
  private final WorkingSetFile file;
  private final Map<Place, RowSection> byFamily = new HashMap<>();
  private final Map<Place, RowSection> byDatabase = new HashMap<>();

  /** The sections by their numbers in the record. One that the data no longer has is null. */
  private final List<@Nullable RowSection> sections = new ArrayList<>();

  /**
   * The next rows, in the order of the disk, so that neighbours share the read of a block. Each
   * window is twice the last, which keeps the hottest rows near the front.
   */
  private final ArrayDeque<Named> window = new ArrayDeque<>();

  private int windowBytes = 32 * 1024;
  private ByteBuffer frame = ByteBuffer.allocate(0);
  private byte frameType = WorkingSetFile.SUMMARY;
  private long frameStart = Long.MAX_VALUE;
  private long rowsInAll;
  private long rowsDone;

  /**
   * A column family keeps its id through SWAPDB, so the id is the best guide to where a key is now.
   *
   * @param sameFreezer false if the ids in the record are those of other data
   */
  RecordedRows(
      FreezerReader freezer, WorkingSetFile file, List<RowSection> current, boolean sameFreezer) {
    this.freezer = freezer;
    this.file = file;
    for (RowSection section : current) {
      byDatabase.put(new Place(section.database(), section.hasPages()), section);
      if (sameFreezer) {
        byFamily.put(new Place(section.family().id(), section.hasPages()), section);
      }
    }
  }

  @Override
  public Batch next() throws IOException {
    if (frameType == WorkingSetFile.SUMMARY && !readSummary()) {
      return Batch.LAST;
    }
    if (window.isEmpty() && !fillWindow()) {
      return Batch.LAST;
    }
    List<Loaded> rows = new ArrayList<>();
    long bytes = 0;
    for (int i = 0; i < MAX_BATCH_ROWS && bytes < MAX_BATCH_BYTES && !window.isEmpty(); i++) {
      Named row = window.remove();
      RowSection section = sections.get(row.section);
      byte[] key = row.key;
      rowsDone++;
      byte[] value =
          section == null ? null : freezer.get(section.family().id(), section.kind().diskKey(key));
      if (section != null && value != null && value.length <= MAX_VALUE_BYTES) {
        rows.add(new Loaded(section, key, value));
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
    WorkingSetFile.StoredFrame summary = file.lastBefore(Long.MAX_VALUE, WorkingSetFile.SUMMARY);
    if (summary == null) {
      throw new IOException("it is cut short, or of another format");
    }
    ByteBuffer in = summary.payload();
    rowsInAll = in.getLong();
    while (in.hasRemaining()) {
      int database = in.getInt();
      int family = in.getInt();
      boolean pages = in.get() != 0;
      RowSection section = byFamily.get(new Place(family, pages));
      sections.add(section != null ? section : byDatabase.get(new Place(database, pages)));
    }
    frameType = WorkingSetFile.HOT_ROWS;
    return true;
  }

  /** Fills the window with hot rows, or else with others. Returns false at the record's end. */
  private boolean fillWindow() throws IOException {
    List<Named> rows = new ArrayList<>();
    for (int bytes = 0; bytes < windowBytes && (frame.hasRemaining() || readFrame()); ) {
      int keyEnd = frame.limit() - WorkingSetFile.ROW_TRAILER_BYTES;
      byte[] key = new byte[frame.getChar(keyEnd)];
      rows.add(new Named(frame.getChar(keyEnd + Character.BYTES), key));
      frame.get(keyEnd - key.length, key).limit(keyEnd - key.length);
      bytes += key.length + KEY_OVERHEAD_BYTES;
    }
    if (rows.isEmpty() && frameType == WorkingSetFile.HOT_ROWS) {
      frameType = WorkingSetFile.OTHER_ROWS;
      frameStart = Long.MAX_VALUE;
      return fillWindow();
    }
    rows.sort(
        Comparator.comparingInt(Named::section).thenComparing(Named::key, Arrays::compareUnsigned));
    window.addAll(rows);
    windowBytes = Math.min(2 * windowBytes, MAX_WINDOW_BYTES);
    return !rows.isEmpty();
  }

  private boolean readFrame() throws IOException {
    WorkingSetFile.StoredFrame found = file.lastBefore(frameStart, frameType);
    if (found == null) {
      return false;
    }
    frame = found.payload();
    frameStart = found.start();
    return true;
  }
}
