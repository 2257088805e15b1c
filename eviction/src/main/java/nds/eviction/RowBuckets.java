package nds.eviction;

import java.util.Arrays;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;

/**
 * The rows of one space and generation, chained by a number that follows from their keys. The
 * chains are built at the first use and extended by later ones, so writes cost nothing extra.
 */
final class RowBuckets {
  private final Generation generation;
  private final RowSpace space;
  private final ToIntFunction<byte[]> bucketOf;

  /** For each bucket its newest row, and for each row the one before. Both count from 1. */
  private final int[] newest;

  private int[] earlier = new int[16];
  private final LongList positions = new LongList();
  private long unseenFrom;

  RowBuckets(Generation generation, RowSpace space, int buckets, ToIntFunction<byte[]> bucketOf) {
    this.generation = generation;
    this.space = space;
    this.bucketOf = bucketOf;
    newest = new int[buckets];
  }

  /** Visits the rows of a bucket that no later version has replaced. */
  void visit(int bucket, Consumer<Row> visitor) {
    unseenFrom = generation.visit(unseenFrom, this::add);
    Row row = new Row();
    for (int at = newest[bucket]; at > 0; at = earlier[at - 1]) {
      if (!generation.locate(positions.values[at - 1], row).isDead()) {
        visitor.accept(row);
      }
    }
  }

  private void add(Row row, long position) {
    if (row.spaceId() == space.id) {
      if (positions.size == earlier.length) {
        earlier = Arrays.copyOf(earlier, earlier.length + earlier.length / 2);
      }
      int bucket = bucketOf.applyAsInt(row.key());
      earlier[positions.size] = newest[bucket];
      positions.add(position);
      newest[bucket] = positions.size;
    }
  }
}
