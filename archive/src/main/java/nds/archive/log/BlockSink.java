package nds.archive.log;

/** Takes the blocks of a segment, in order. */
public interface BlockSink {
  /** The most that LZF compresses at once. */
  int BLOCK_BYTES = 0xFFFF;

  /** Takes over a block, and returns an array of {@link #BLOCK_BYTES} for the next one. */
  byte[] exchange(byte[] block, int length);
}
