package nds.engine.types;

import java.util.Arrays;
import java.util.stream.LongStream;
import nds.engine.ByteSink;
import nds.engine.internal.btree.Tree;
import nds.engine.internal.btree.TreeCursor;
import nds.engine.internal.txn.Slices;
import nds.engine.internal.value.LocalDatabase;
import nds.engine.internal.value.PagedValue;

/**
 * An endless array of bytes that start as zeros, in a value's first tree. A key is the number of a
 * chunk, in the form of an {@link ArrayValue}'s index, and a value is the chunk's {@link
 * #CHUNK_BYTES} bytes. A missing chunk reads as zeros.
 *
 * <p>A long string's chunks need no descent. A tree is used instead because it copies, exports and
 * checks only the chunks that exist, and because a change larger than memory is copied on write.
 */
final class SparseBytes {
  static final int CHUNK_BYTES = 256;

  private static final int PIECE_BYTES = 64 * CHUNK_BYTES;
  private static final byte[] ZEROS = new byte[CHUNK_BYTES];

  private final PagedValue value;

  SparseBytes(PagedValue value) {
    this.value = value;
  }

  /** Returns the key of the chunk that holds a byte. */
  static byte[] keyOf(long offset) {
    return ArrayValue.encode(offset / CHUNK_BYTES);
  }

  /** Returns a byte, unsigned. */
  int get(long offset) {
    countAccess();
    return Math.max(0, tree().valueByte(keyOf(offset), placeOf(offset)));
  }

  /** Bit n is in byte n / 8, counted from the lowest bit. */
  boolean hasBit(long bit) {
    return (get(bit / Byte.SIZE) & maskOf(bit)) != 0;
  }

  void setBit(long bit) {
    int old = get(bit / Byte.SIZE);
    if ((old & maskOf(bit)) == 0) {
      set(bit / Byte.SIZE, old | maskOf(bit));
    }
  }

  void set(long offset, int content) {
    byte[] key = keyOf(offset);
    if (!tree().setValueByte(key, placeOf(offset), (byte) content)) {
      byte[] chunk = new byte[CHUNK_BYTES];
      chunk[placeOf(offset)] = (byte) content;
      tree().put(key, chunk);
    }
  }

  /** Overwrites a range. A chunk that is left with only zeros is removed. */
  void write(long offset, byte[] bytes, int at, int length) {
    for (int done = 0, part; done < length; done += part) {
      countAccess();
      int place = placeOf(offset + done);
      part = Math.min(length - done, CHUNK_BYTES - place);
      byte[] key = keyOf(offset + done);
      byte[] chunk = part < CHUNK_BYTES ? tree().get(key) : null;
      chunk = chunk != null ? chunk : new byte[CHUNK_BYTES];
      System.arraycopy(bytes, at + done, chunk, place, part);
      if (Arrays.equals(chunk, ZEROS)) {
        tree().remove(key);
      } else {
        tree().putIfDifferent(key, chunk);
      }
    }
  }

  /** Passes a range to the sink in pieces, which are the same for the same range. */
  void copyTo(long offset, long length, ByteSink sink) {
    Slices slices = LocalDatabase.slicesOf(value.database());
    byte[] piece = new byte[(int) Math.min(length, PIECE_BYTES)];
    TreeCursor chunks = tree().forwardFrom(tree().lowerBound(keyOf(offset)));
    long chunkStart = startOfNext(chunks);
    for (long from = offset, to; from < offset + length; from = to) {
      to = Math.min(from + piece.length, offset + length);
      Arrays.fill(piece, (byte) 0);
      while (chunkStart < to) {
        long first = Math.max(chunkStart, from);
        long end = Math.min(chunkStart + CHUNK_BYTES, to);
        int source = chunks.valueOffset() + (int) (first - chunkStart);
        System.arraycopy(chunks.bytes(), source, piece, (int) (first - from), (int) (end - first));
        if (chunkStart + CHUNK_BYTES >= to) {
          break;
        }
        chunkStart = startOfNext(chunks);
      }
      sink.accept(piece, 0, (int) (to - from));
      // Zeros load no pages, so a long run of them would otherwise never end a slice.
      slices.charge(Slices.STEPS_PER_PAGE);
    }
  }

  /** Returns the first offset from this one on that lies in a chunk, or the largest long. */
  long nextStored(long offset) {
    long index = tree().lowerBound(keyOf(offset));
    return index == tree().size()
        ? Long.MAX_VALUE
        : Math.max(offset, ArrayValue.decode(tree().keyAt(index), 0) * CHUNK_BYTES);
  }

  /** In a long command, reads the cold chunks of these bytes together. */
  void readAhead(LongStream offsets) {
    tree().readAhead(offsets.mapToObj(SparseBytes::keyOf));
  }

  /** A tree without pages loads none, so a long command on it would otherwise never end a slice. */
  private void countAccess() {
    if (!tree().hasPages()) {
      LocalDatabase.slicesOf(value.database()).charge(1);
    }
  }

  private static long startOfNext(TreeCursor chunks) {
    return chunks.next()
        ? ArrayValue.decode(chunks.bytes(), chunks.keyOffset()) * CHUNK_BYTES
        : Long.MAX_VALUE;
  }

  private static int maskOf(long bit) {
    return 1 << (bit % Byte.SIZE);
  }

  private static int placeOf(long offset) {
    return (int) offset & (CHUNK_BYTES - 1);
  }

  private Tree tree() {
    return value.tree(0);
  }
}
