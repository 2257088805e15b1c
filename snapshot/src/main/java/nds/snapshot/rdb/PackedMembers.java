package nds.snapshot.rdb;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import nds.engine.types.SortedSetBuilder;

/** Adds the members of a packed sorted set to a builder. Redis checks few things about them. */
final class PackedMembers {
  /** The default of {@code zset-max-listpack-entries}. Redis finds no duplicates up to it. */
  private static final int MAX_REMEMBERED = 128;

  private static final int MAX_REMEMBERED_BYTES = 16 * 1024;

  private final RdbInput in;
  private final SortedSetBuilder builder;
  private final boolean allowsDuplicates;
  private final Set<ByteBuffer> firstMembers = new HashSet<>();
  private long count;
  private byte[] previousMember = {};
  private double previousScore = Double.NEGATIVE_INFINITY;

  /**
   * @param allowsDuplicates whether a small set may repeat a member, whose first score then counts
   */
  PackedMembers(RdbInput in, SortedSetBuilder builder, boolean allowsDuplicates) {
    this.in = in;
    this.builder = builder;
    this.allowsDuplicates = allowsDuplicates;
  }

  void add(byte[] member, double score) {
    if (Double.isNaN(score)) {
      in.repaired("a score is not a number, and its member was left out");
      return;
    }
    if (allowsDuplicates
        && ++count <= MAX_REMEMBERED
        && member.length <= MAX_REMEMBERED_BYTES
        && !firstMembers.add(ByteBuffer.wrap(member))) {
      in.repaired("a sorted set has the same member twice, and the first score was kept");
      return;
    }
    if (score < previousScore
        || (score == previousScore && Arrays.compareUnsigned(member, previousMember) < 0)) {
      in.repaired("a sorted set is out of order, and was sorted");
    }
    previousMember = member;
    previousScore = score;
    builder.add(member, score);
  }
}
