package nds.snapshot.rdb;

import com.ning.compress.BufferRecycler;
import com.ning.compress.lzf.impl.VanillaChunkEncoder;

/**
 * Gives the library's LZF without its framing. Blocks that are compressed one after another make
 * one valid string. The output depends on earlier input, and two new instances agree.
 */
final class LzfCompressor extends VanillaChunkEncoder {
  static final int MAX_BLOCK_BYTES = 32 * 1024;

  private byte[] output = {};

  LzfCompressor() {
    super(MAX_BLOCK_BYTES, new BufferRecycler(), false);
  }

  /** Returns how many bytes it left in {@link #output}. The block must not be empty. */
  int compress(byte[] block, int offset, int length) {
    int worstCase = length + length / LzfSource.MAX_LITERAL_BYTES + MIN_BLOCK_TO_COMPRESS;
    if (output.length < worstCase) {
      output = new byte[worstCase];
    }
    if (length >= MIN_BLOCK_TO_COMPRESS) {
      return tryCompress(block, offset, offset + length, output, 0);
    }
    output[0] = (byte) (length - 1);
    System.arraycopy(block, offset, output, 1, length);
    return 1 + length;
  }

  byte[] output() {
    return output;
  }
}
