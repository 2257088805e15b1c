package nds.archive;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.util.Iterator;
import java.util.List;
import java.util.OptionalLong;
import nds.archive.log.SegmentReader;
import nds.engine.StorageException;
import nds.snapshot.Progress;
import org.jspecify.annotations.Nullable;

/**
 * Reads the records of a timeline's segments in order. It checks every checksum, and that each
 * segment is complete and continues the data before it. It holds one command in memory at a time.
 */
public final class LogReader implements AutoCloseable {
  private final ArchiveObjects objects;
  private final Iterator<Segment> segments;
  private final long untilMillis;
  private final Progress progress;

  private @Nullable Segment segment;
  private InputStream stream = InputStream.nullInputStream();
  private @Nullable SegmentReader reader;
  private long reportedBytes;
  private boolean ended;

  /** The number of the record to return next. */
  private long nextRecord;

  private long dbVersion;
  private boolean knowsDbVersion;

  /** {@code dbVersion} is that of the data before {@code firstRecord}, if it is known. */
  LogReader(
      ArchiveObjects objects,
      List<Segment> segments,
      long firstRecord,
      OptionalLong dbVersion,
      long untilMillis,
      Progress progress) {
    this.objects = objects;
    this.segments = segments.iterator();
    this.untilMillis = untilMillis;
    this.progress = progress;
    nextRecord = firstRecord;
    knowsDbVersion = dbVersion.isPresent();
    this.dbVersion = dbVersion.orElse(0);
  }

  /** Moves to the next record, and returns false if there is none. Unread commands are skipped. */
  public boolean next() {
    try {
      while (!ended) {
        SegmentReader current = reader;
        if (current == null) {
          openSegment();
        } else if (!nextIn(current)) {
          endSegment(current);
        } else if (current.timeMillis() > untilMillis) {
          ended = true;
        } else if (current.nextRecord() > nextRecord) {
          nextRecord = current.nextRecord();
          dbVersion = current.dbVersion();
          return true;
        }
      }
      return false;
    } catch (IOException e) {
      throw failure(e);
    }
  }

  /** Returns the record's next command, or null after its last. */
  public byte @Nullable [][] nextCommand() {
    try {
      return requireNonNull(reader).nextCommand();
    } catch (IOException e) {
      throw failure(e);
    }
  }

  /** The database of the command that was returned last. */
  public int database() {
    return requireNonNull(reader).database();
  }

  public int commandCount() {
    return requireNonNull(reader).commandCount();
  }

  public long timeMillis() {
    return requireNonNull(reader).timeMillis();
  }

  /** The number of the record after the one that was returned last. */
  public long nextRecord() {
    return nextRecord;
  }

  /** The {@code dbversion} after the record that was returned last, or else before the first. */
  public long dbVersion() {
    return dbVersion;
  }

  @Override
  public void close() {
    try {
      stream.close();
    } catch (IOException harmless) {
      // Everything that was returned has been checked.
    }
  }

  private void openSegment() throws IOException {
    if (!segments.hasNext()) {
      ended = true;
      return;
    }
    Segment opened = segments.next();
    segment = opened;
    if (opened.firstRecord() > nextRecord) {
      throw new IOException("the log has a hole before it, from record " + nextRecord);
    }
    stream = objects.store().get(opened.objectName());
    SegmentReader current = new SegmentReader(stream);
    if (!current.header().timeline().equals(opened.timeline())
        || current.header().firstRecord() != opened.firstRecord()) {
      throw new IOException("it holds another segment than its name says");
    }
    reader = current;
    reportedBytes = 0;
  }

  private boolean nextIn(SegmentReader current) throws IOException {
    if (current.nextRecord() == nextRecord) {
      if (knowsDbVersion && current.dbVersion() != dbVersion) {
        throw new IOException("its dbversion shows that it does not continue the data before it");
      }
      knowsDbVersion = true;
      dbVersion = current.dbVersion();
    }
    if (current.bytesRead() > reportedBytes) {
      progress.advance(current.bytesRead() - reportedBytes);
      reportedBytes = current.bytesRead();
    }
    return current.next();
  }

  private void endSegment(SegmentReader current) throws IOException {
    Segment read = requireNonNull(segment);
    if (current.nextRecord() != read.nextRecord()) {
      throw new IOException(
          "it is damaged: it ends before record "
              + current.nextRecord()
              + " instead of "
              + read.nextRecord());
    }
    progress.advance(Math.max(0, read.bytes() - reportedBytes));
    reader = null;
    stream.close();
  }

  private StorageException failure(IOException cause) {
    return objects.cannot("read", requireNonNull(segment).objectName(), cause);
  }
}
