package nds.snapshot.rdb;

import java.util.Arrays;
import java.util.function.Consumer;
import nds.engine.ByteSink;
import nds.engine.text.Numbers;
import org.jspecify.annotations.Nullable;

/** Writes the lengths and strings that an RDB is made of, and keeps its checksum. */
final class RdbOutput {
  private static final int MIN_COMPRESSED_BYTES = 21;

  /** The approximate size of a compressed string's header. */
  private static final int MIN_SAVED_BYTES = 4;

  private static final int MAX_INT32_DIGITS = 11;

  private final ByteSink sink;
  private final boolean compresses;
  private final byte[] buffer;
  private @Nullable LzfCompressor compressor;
  private int buffered;
  private long checksum;

  RdbOutput(ByteSink sink, int bufferBytes, boolean compresses) {
    this.sink = sink;
    this.compresses = compresses;
    buffer = new byte[bufferBytes];
  }

  /** The checksum of all bytes written so far. */
  long checksum() {
    return Crc64.update(checksum, buffer, 0, buffered);
  }

  void flush() {
    checksum = checksum();
    sink.accept(buffer, 0, buffered);
    buffered = 0;
  }

  void writeByte(int value) {
    if (buffered == buffer.length) {
      flush();
    }
    buffer[buffered++] = (byte) value;
  }

  void writeBytes(byte[] bytes, int offset, int length) {
    for (int done = 0, part; done < length; done += part) {
      if (buffered == buffer.length) {
        flush();
      }
      part = Math.min(length - done, buffer.length - buffered);
      System.arraycopy(bytes, offset + done, buffer, buffered, part);
      buffered += part;
    }
  }

  void writeLittleEndian(long number, int bytes) {
    for (int i = 0; i < bytes; i++) {
      writeByte((int) (number >>> (i * Byte.SIZE)));
    }
  }

  void writeBigEndian(long number, int bytes) {
    for (int i = bytes - 1; i >= 0; i--) {
      writeByte((int) (number >>> (i * Byte.SIZE)));
    }
  }

  /** Writes any 64-bit number in the length encoding. */
  void writeNumber(long number) {
    if (number >>> 6 == 0) {
      writeByte((int) number);
    } else if (number >>> 14 == 0) {
      writeBigEndian(Format.LENGTH_14_BITS << Byte.SIZE | number, 2);
    } else {
      boolean wide = number >>> Integer.SIZE != 0;
      writeByte(wide ? Format.LENGTH_64_BITS : Format.LENGTH_32_BITS);
      writeBigEndian(number, wide ? Long.BYTES : Integer.BYTES);
    }
  }

  void writeString(byte[] bytes) {
    writeString(bytes, 0, bytes.length);
  }

  void writeString(byte[] bytes, int offset, int length) {
    if (length > LzfCompressor.MAX_BLOCK_BYTES) {
      writeLongString(length, pieces -> pieces.accept(bytes, offset, length));
    } else if (!writeIfInteger(bytes, offset, length) && !writeIfShrinks(bytes, offset, length)) {
      writeNumber(length);
      writeBytes(bytes, offset, length);
    }
  }

  /**
   * Streams a long string. The compressed length precedes the content, so the string is compressed
   * twice instead of being buffered.
   *
   * @param content gives the string in the same pieces whenever it is called
   */
  void writeLongString(long length, Consumer<ByteSink> content) {
    long compressedBytes = compresses ? compress(content, (bytes, offset, count) -> {}) : length;
    if (compressedBytes <= length - MIN_SAVED_BYTES) {
      writeCompressedHeader(compressedBytes, length);
      compress(content, this::writeBytes);
    } else {
      writeNumber(length);
      content.accept(this::writeBytes);
    }
  }

  private static long compress(Consumer<ByteSink> content, ByteSink compressed) {
    LzfCompressor fresh = new LzfCompressor();
    long[] total = {0};
    content.accept(
        (bytes, offset, length) -> {
          for (int done = 0, part; done < length; done += part) {
            part = Math.min(length - done, LzfCompressor.MAX_BLOCK_BYTES);
            int size = fresh.compress(bytes, offset + done, part);
            compressed.accept(fresh.output(), 0, size);
            total[0] += size;
          }
        });
    return total[0];
  }

  private boolean writeIfInteger(byte[] bytes, int offset, int length) {
    if (length == 0 || length > MAX_INT32_DIGITS || bytes[offset] > '9') {
      return false;
    }
    byte[] text = Arrays.copyOfRange(bytes, offset, offset + length);
    long number = Numbers.isLong(text) ? Numbers.parseLong(text) : Long.MAX_VALUE;
    if (number != (int) number) {
      return false;
    }
    int widthLog2 = number == (byte) number ? 0 : number == (short) number ? 1 : 2;
    writeByte(Format.STRING_INT8 + widthLog2);
    writeLittleEndian(number, 1 << widthLog2);
    return true;
  }

  private boolean writeIfShrinks(byte[] bytes, int offset, int length) {
    if (!compresses || length < MIN_COMPRESSED_BYTES) {
      return false;
    }
    if (compressor == null) {
      compressor = new LzfCompressor();
    }
    int size = compressor.compress(bytes, offset, length);
    if (size > length - MIN_SAVED_BYTES) {
      return false;
    }
    byte[] compressed = compressor.output();
    writeCompressedHeader(size, length);
    writeBytes(compressed, 0, size);
    return true;
  }

  private void writeCompressedHeader(long compressedBytes, long bytes) {
    writeByte(Format.STRING_LZF);
    writeNumber(compressedBytes);
    writeNumber(bytes);
  }
}
