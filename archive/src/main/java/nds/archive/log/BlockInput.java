package nds.archive.log;

import com.ning.compress.lzf.ChunkDecoder;
import com.ning.compress.lzf.LZFException;
import com.ning.compress.lzf.util.ChunkDecoderFactory;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.zip.CRC32C;
import java.util.zip.Checksum;

/** The bytes in a segment's blocks. No byte is given out before its block has been checked. */
final class BlockInput {
  /** A longer array grows as its bytes arrive, so that a wrong length cannot exhaust memory. */
  private static final int MAX_TRUSTED_LENGTH = 1 << 20;

  private final InputStream in;
  private final byte[] chunk = new byte[BlockWriter.MAX_CHUNK_BYTES];
  private final byte[] block = new byte[BlockSink.BLOCK_BYTES];
  private final ChunkDecoder decoder = ChunkDecoderFactory.safeInstance();
  private final Checksum checksum = new CRC32C();
  private int position;
  private int length;
  private long bytesRead;

  BlockInput(InputStream in) {
    this.in = in;
  }

  static IOException damaged(String how) {
    return new IOException("it is damaged: " + how);
  }

  long bytesRead() {
    return bytesRead;
  }

  boolean isAtEnd() throws IOException {
    while (position == length) {
      if (!readBlock()) {
        return true;
      }
    }
    return false;
  }

  long readVarint() throws IOException {
    long number = 0;
    for (int shift = 0; shift < Long.SIZE; shift += 7) {
      int next = readByte();
      number |= (long) (next & 0x7F) << shift;
      if (next < 0x80) {
        return number;
      }
    }
    throw damaged("a number is too long");
  }

  int readCount() throws IOException {
    long count = readVarint();
    if (count < 0 || count > Integer.MAX_VALUE) {
      throw damaged("a count is too large");
    }
    return (int) count;
  }

  long readLong() throws IOException {
    long number = 0;
    for (int i = 0; i < Long.BYTES; i++) {
      number = number << 8 | readByte();
    }
    return number;
  }

  /** Reads a length, and that many bytes. */
  byte[] readBytes() throws IOException {
    int total = readCount();
    byte[] bytes = new byte[Math.min(total, MAX_TRUSTED_LENGTH)];
    for (int done = 0; done < total; ) {
      if (done == bytes.length) {
        bytes = Arrays.copyOf(bytes, (int) Math.min(total, 8L * done));
      }
      int count = Math.min(bytes.length - done, available());
      System.arraycopy(block, position, bytes, done, count);
      position += count;
      done += count;
    }
    return bytes;
  }

  void skipBytes() throws IOException {
    for (int left = readCount(); left > 0; ) {
      int count = Math.min(left, available());
      position += count;
      left -= count;
    }
  }

  private int readByte() throws IOException {
    available();
    return block[position++] & 0xFF;
  }

  private int available() throws IOException {
    if (position == length && isAtEnd()) {
      throw damaged("it ends in the middle of a record");
    }
    return length - position;
  }

  private boolean readBlock() throws IOException {
    ByteBuffer header = ByteBuffer.wrap(in.readNBytes(BlockWriter.HEADER_BYTES));
    if (!header.hasRemaining()) {
      return false;
    }
    int chunkBytes = header.remaining() == BlockWriter.HEADER_BYTES ? header.getInt(4) : 0;
    if (chunkBytes <= 0
        || chunkBytes > chunk.length
        || in.readNBytes(chunk, 0, chunkBytes) < chunkBytes) {
      throw damaged("the block at byte " + bytesRead + " is incomplete");
    }
    checksum.update(chunk, 0, chunkBytes);
    if ((int) checksum.getValue() != header.getInt(0)) {
      throw damaged("the block at byte " + bytesRead + " has a wrong checksum");
    }
    try {
      length = decoder.decode(chunk, 0, chunkBytes, block);
    } catch (LZFException | IndexOutOfBoundsException e) {
      throw damaged("the block at byte " + bytesRead + " cannot be decompressed");
    }
    position = 0;
    bytesRead += BlockWriter.HEADER_BYTES + chunkBytes;
    return true;
  }
}
