package nds.engine.types;

import java.util.Arrays;
import java.util.Iterator;
import nds.engine.ByteSink;
import nds.engine.Database;
import nds.engine.types.EntrySorter.Entry;

/**
 * Puts distinct members into the order that a sorted set would give them, without storing one. Like
 * a draft it may grow past memory, and lasts for one command. It keeps the sign of a zero.
 */
public final class Ranking {
  private static final byte[] NEGATIVE_ZERO = {1};

  private final EntrySorter sorter;
  private long size;

  public Ranking(Database database) {
    sorter = new EntrySorter(database);
  }

  public void add(byte[] member, double score) {
    sorter.add(
        Scores.key(Scores.encode(score), member),
        Double.compare(score, -0.0) == 0 ? NEGATIVE_ZERO : SortedSetValue.NO_VALUE);
    size++;
  }

  public long size() {
    return size;
  }

  /** Lowest score first. */
  public ScoredCursor cursor() {
    Iterator<Entry> entries = sorter.sorted();
    return new ScoredCursor() {
      private byte[] key = SortedSetValue.NO_VALUE;
      private boolean isNegativeZero;

      @Override
      public boolean next() {
        if (!entries.hasNext()) {
          return false;
        }
        Entry entry = entries.next();
        key = entry.key;
        isNegativeZero = entry.value.length > 0;
        return true;
      }

      @Override
      public byte[] member() {
        return Arrays.copyOfRange(key, Scores.BYTES, key.length);
      }

      @Override
      public void member(ByteSink sink) {
        sink.accept(key, Scores.BYTES, key.length - Scores.BYTES);
      }

      @Override
      public double score() {
        return isNegativeZero ? -0.0 : Scores.decode(key, 0);
      }
    };
  }
}
