package nds.snapshot.rdb;

import com.ning.compress.BufferRecycler;
import com.ning.compress.lzf.impl.VanillaChunkEncoder;

/**
 * Compresses with the LZF library, without the library's framing. Consecutive blocks form one valid
 * LZF string. The output depends on earlier input, so only new instances give equal output.
 */
final class LzfCompressor extends VanillaChunkEncoder {
  static final int MAX_BLOCK_BYTES = 32 * 1024;

  private byte[] output = {};

  LzfCompressor() {
    super(MAX_BLOCK_BYTES, new BufferRecycler(), false);
  }

  /** Compresses a non-empty block into {@link #output}, and returns the compressed length. */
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
