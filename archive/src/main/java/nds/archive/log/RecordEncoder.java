package nds.archive.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** Encodes segments, one after the other, without allocating. One thread uses it. */
public final class RecordEncoder {
  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

  /** Room for the numbers that start a record, a command or an argument. */
  private static final int MAX_NUMBERS_BYTES = 32;

  private final BlockSink sink;
  private byte[] block = new byte[BlockSink.BLOCK_BYTES];
  private int length;
  private long previousMillis;

  public RecordEncoder(BlockSink sink) {
    this.sink = sink;
  }

  /** The previous segment must have been flushed. */
  public void beginSegment(SegmentHeader header) {
    previousMillis = 0;
    putVarint(SegmentHeader.MAGIC);
    putVarint(header.firstRecord());
    putLong(header.dbVersion());
    putBytes(header.timeline().getBytes(UTF_8));
  }

  /**
   * Begins a record, whose commands must follow.
   *
   * @param timeMillis no earlier than the previous record's
   * @param dbVersion of the data after the record
   */
  public void beginRecord(long timeMillis, long dbVersion, int commandCount) {
    makeRoomForNumbers();
    putVarint(timeMillis - previousMillis);
    putLong(dbVersion);
    putVarint(commandCount);
    previousMillis = timeMillis;
  }

  public void addCommand(int database, byte[][] command) {
    makeRoomForNumbers();
    putVarint(database);
    putVarint(command.length);
    for (byte[] argument : command) {
      putBytes(argument);
    }
  }

  /** Passes on the block that has been begun. */
  public void flush() {
    if (length > 0) {
      block = sink.exchange(block, length);
      length = 0;
    }
  }

  private void putBytes(byte[] bytes) {
    makeRoomForNumbers();
    putVarint(bytes.length);
    int offset = 0;
    while (bytes.length - offset > block.length - length) {
      int count = block.length - length;
      System.arraycopy(bytes, offset, block, length, count);
      offset += count;
      length += count;
      flush();
    }
    System.arraycopy(bytes, offset, block, length, bytes.length - offset);
    length += bytes.length - offset;
  }

  private void makeRoomForNumbers() {
    if (length > block.length - MAX_NUMBERS_BYTES) {
      flush();
    }
  }

  private void putLong(long number) {
    LONGS.set(block, length, number);
    length += Long.BYTES;
  }

  private void putVarint(long number) {
    long rest = number;
    while ((rest & ~0x7FL) != 0) {
      block[length++] = (byte) (rest | 0x80);
      rest >>>= 7;
    }
    block[length++] = (byte) rest;
  }
}
