package nds.engine.types;

import java.util.Arrays;
import java.util.Iterator;
import nds.engine.ByteSink;
import nds.engine.Database;

/**
 * Sorts distinct members in sorted-set order, without storing a sorted set. Like a draft, it may be
 * larger than memory and lasts for one transaction. It preserves negative zero.
 */
public final class Ranking {
  /** The last byte of a record, after its score and member, if the score is negative zero. */
  private static final byte NEGATIVE_ZERO = 1;

  private final ExternalSorter sorter;
  private long size;

  /** Members beyond the first {@code wanted} in the order may be dropped. */
  public Ranking(Database database, long wanted) {
    sorter =
        new ExternalSorter(
            database,
            (a, b) -> Arrays.compareUnsigned(a, 0, a.length - 1, b, 0, b.length - 1),
            wanted);
  }

  public void add(byte[] member, double score) {
    byte[] record = Arrays.copyOf(Scores.encode(score), Scores.BYTES + member.length + 1);
    System.arraycopy(member, 0, record, Scores.BYTES, member.length);
    if (Double.compare(score, -0.0) == 0) {
      record[record.length - 1] = NEGATIVE_ZERO;
    }
    sorter.add(record);
    size++;
  }

  /** The number of members added. */
  public long size() {
    sorter.requireEngineOpen();
    return size;
  }

  /** Returns the members in ascending order of score. */
  public ScoredCursor cursor() {
    Iterator<byte[]> records = sorter.sorted();
    return new ScoredCursor() {
      private byte[] record = SortedSetValue.NO_VALUE;

      @Override
      public boolean next() {
        if (!records.hasNext()) {
          return false;
        }
        record = records.next();
        return true;
      }

      @Override
      public byte[] member() {
        sorter.requireEngineOpen();
        return Arrays.copyOfRange(record, Scores.BYTES, record.length - 1);
      }

      @Override
      public void member(ByteSink sink) {
        sorter.requireEngineOpen();
        sink.accept(record, Scores.BYTES, record.length - 1 - Scores.BYTES);
      }

      @Override
      public double score() {
        sorter.requireEngineOpen();
        return record[record.length - 1] == NEGATIVE_ZERO ? -0.0 : Scores.decode(record, 0);
      }
    };
  }
}
