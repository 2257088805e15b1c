package nds.archive.log;

import com.ning.compress.BufferRecycler;
import com.ning.compress.lzf.ChunkEncoder;
import com.ning.compress.lzf.LZFChunk;
import com.ning.compress.lzf.util.ChunkEncoderFactory;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import java.util.zip.Checksum;

/** Compresses and checksums the blocks of one segment. One thread uses it. */
public final class BlockWriter implements BlockSink {
  /** The checksum and the length of the LZF chunk that follows. */
  static final int HEADER_BYTES = 8;

  static final int MAX_CHUNK_BYTES = BLOCK_BYTES + BLOCK_BYTES / 16;

  /** After a block that hardly compresses, this many are not tried. */
  private static final int BLOCKS_TO_SKIP = 31;

  private final OutputStream out;
  private final byte[] frame = new byte[HEADER_BYTES + MAX_CHUNK_BYTES];
  private final ChunkEncoder encoder =
      ChunkEncoderFactory.safeNonAllocatingInstance(BLOCK_BYTES, new BufferRecycler());

  /** Runs over all chunks so far, so that a lost or repeated block is noticed. */
  private final Checksum checksum = new CRC32C();

  private int blocksToSkip;

  public BlockWriter(OutputStream out) {
    this.out = out;
  }

  @Override
  public byte[] exchange(byte[] block, int length) {
    try {
      write(block, length);
      return block;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns the number of bytes written. */
  public int write(byte[] block, int length) throws IOException {
    int end;
    if (blocksToSkip == 0) {
      end = encoder.appendEncodedChunk(block, 0, length, frame, HEADER_BYTES);
      blocksToSkip = length > BLOCK_BYTES / 2 && end > length / 4 * 3 ? BLOCKS_TO_SKIP : 0;
    } else {
      end = LZFChunk.appendNonCompressed(block, 0, length, frame, HEADER_BYTES);
      blocksToSkip--;
    }
    checksum.update(frame, HEADER_BYTES, end - HEADER_BYTES);
    ByteBuffer.wrap(frame).putInt((int) checksum.getValue()).putInt(end - HEADER_BYTES);
    out.write(frame, 0, end);
    return end;
  }
}
