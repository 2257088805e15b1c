package nds.engine.internal.rows;

import java.nio.ByteBuffer;
import java.util.AbstractCollection;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;

/** A list of byte arrays, packed into large chunks. Each array has four bytes of overhead. */
public final class PackedArrays extends AbstractCollection<byte[]> {
  private static final int MIN_CHUNK_BYTES = 256;
  private static final int MAX_CHUNK_BYTES = 256 * 1024;

  private final List<ByteBuffer> chunks = new ArrayList<>();
  private int size;
  private long bytes;

  @Override
  public boolean add(byte[] array) {
    int needed = Integer.BYTES + array.length;
    if (chunks.isEmpty() || lastChunk().remaining() < needed) {
      int usual = (int) Math.min(MIN_CHUNK_BYTES + bytes, MAX_CHUNK_BYTES);
      chunks.add(ByteBuffer.allocate(Math.max(needed, usual)));
    }
    lastChunk().putInt(array.length).put(array);
    size++;
    bytes += needed;
    return true;
  }

  @Override
  public int size() {
    return size;
  }

  /** The total size of the arrays, including their overhead. */
  public long bytes() {
    return bytes;
  }

  /** Returns copies of the arrays, in insertion order. */
  @Override
  public Iterator<byte[]> iterator() {
    return new Iterator<>() {
      private int chunkIndex;
      private int offset;

      @Override
      public boolean hasNext() {
        return chunkIndex < chunks.size();
      }

      @Override
      public byte[] next() {
        if (!hasNext()) {
          throw new NoSuchElementException();
        }
        ByteBuffer chunk = chunks.get(chunkIndex);
        byte[] array = new byte[chunk.getInt(offset)];
        chunk.get(offset + Integer.BYTES, array);
        offset += Integer.BYTES + array.length;
        if (offset == chunk.position()) {
          chunkIndex++;
          offset = 0;
        }
        return array;
      }
    };
  }

  private ByteBuffer lastChunk() {
    return chunks.get(chunks.size() - 1);
  }
}
