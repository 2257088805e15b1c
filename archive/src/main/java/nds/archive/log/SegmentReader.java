package nds.archive.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Reads one segment. It holds one command in memory at a time, however large a record is. */
public final class SegmentReader {
  private static final int MAX_TRUSTED_ARGUMENTS = 1 << 16;

  private final BlockInput in;
  private final SegmentHeader header;
  private long nextRecord;
  private long timeMillis;
  private long dbVersion;
  private int commandCount;
  private int commandsLeft;
  private int database;

  /** Reads the header. The caller closes the stream. */
  public SegmentReader(InputStream stream) throws IOException {
    in = new BlockInput(stream);
    if (in.readVarint() != SegmentHeader.MAGIC) {
      throw BlockInput.damaged("it does not start as a log segment does");
    }
    nextRecord = in.readVarint();
    dbVersion = in.readLong();
    header = new SegmentHeader(new String(in.readBytes(), UTF_8), nextRecord, dbVersion);
  }

  public SegmentHeader header() {
    return header;
  }

  /** Moves to the next record, and returns false if there is none. */
  public boolean next() throws IOException {
    skipCommands();
    if (in.isAtEnd()) {
      return false;
    }
    timeMillis += in.readVarint();
    dbVersion = in.readLong();
    commandCount = in.readCount();
    commandsLeft = commandCount;
    nextRecord++;
    return true;
  }

  /** Returns the record's next command, or null after its last. */
  public byte @Nullable [][] nextCommand() throws IOException {
    if (commandsLeft == 0) {
      return null;
    }
    commandsLeft--;
    database = in.readCount();
    int count = in.readCount();
    if (count == 0) {
      throw BlockInput.damaged("a command is empty");
    }
    byte[][] command = new byte[Math.min(count, MAX_TRUSTED_ARGUMENTS)][];
    for (int i = 0; i < count; i++) {
      if (i == command.length) {
        command = Arrays.copyOf(command, (int) Math.min(count, 8L * i));
      }
      command[i] = in.readBytes();
    }
    return command;
  }

  /** Reads to the end of the record, which shows that it is whole. */
  public void skipCommands() throws IOException {
    for (; commandsLeft > 0; commandsLeft--) {
      in.readCount();
      for (int left = in.readCount(); left > 0; left--) {
        in.skipBytes();
      }
    }
  }

  /** The number that the record after this one has. */
  public long nextRecord() {
    return nextRecord;
  }

  public long timeMillis() {
    return timeMillis;
  }

  /** The {@code dbversion} after this record, or the header's before the first. */
  public long dbVersion() {
    return dbVersion;
  }

  public int commandCount() {
    return commandCount;
  }

  /** The database of the command that was returned last. */
  public int database() {
    return database;
  }

  public long bytesRead() {
    return in.bytesRead();
  }
}
