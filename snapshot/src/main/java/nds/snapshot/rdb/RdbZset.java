package nds.snapshot.rdb;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import nds.engine.Database;
import nds.engine.types.ScoredCursor;
import nds.engine.types.SortedSetBuilder;
import nds.engine.types.SortedSetValue;

/** The RDB form of a sorted set. */
final class RdbZset {
  private static final int TEXT_SCORES = 3;
  private static final int PLAIN = 5;
  private static final int ZIPLIST = 12;
  private static final int LISTPACK = 17;
  static final List<Integer> TYPE_BYTES = List.of(PLAIN, TEXT_SCORES, ZIPLIST, LISTPACK);

  // Special scores, which are stored in place of the length of a score's text.
  private static final int SCORE_NAN = 253;
  private static final int SCORE_INFINITY = 254;
  private static final int SCORE_MINUS_INFINITY = 255;

  /** The default {@code zset-max-listpack-entries}. Redis accepts duplicates in smaller sets. */
  private static final int MAX_REMEMBERED = 128;

  private static final int MAX_REMEMBERED_BYTES = 16 * 1024;

  private final RdbInput in;
  private final SortedSetBuilder builder;
  private final int typeByte;
  private final Set<ByteBuffer> firstMembers = new HashSet<>();
  private long count;
  private byte[] previousMember = {};
  private double previousScore = Double.NEGATIVE_INFINITY;

  private RdbZset(RdbInput in, Database database, int typeByte) {
    this.in = in;
    this.typeByte = typeByte;
    builder = new SortedSetBuilder(database);
  }

  static Decoded read(RdbInput in, Database database, int typeByte) {
    RdbZset set = new RdbZset(in, database, typeByte);
    if (typeByte == PLAIN || typeByte == TEXT_SCORES) {
      in.repeat(() -> set.builder.add(in.readString(), set.readScore()));
    } else {
      PackedElements elements = typeByte == ZIPLIST ? new Ziplist(in) : new Listpack(in);
      elements.forEach(() -> set.addPacked(elements.bytes(), elements.nextScore()));
    }
    try {
      return Decoded.of(set.builder.build());
    } catch (IllegalArgumentException e) {
      throw in.damaged("a sorted set has the same member twice");
    }
  }

  /** Writes the highest score first, which is the order that Redis loads fastest. */
  static void write(RdbOutput out, Database database, byte[] key) {
    SortedSetValue set = SortedSetValue.at(database, key);
    out.writeNumber(set.size());
    for (ScoredCursor members = set.all().reversed().cursor(); members.next(); ) {
      members.member(out::writeString);
      out.writeLittleEndian(Double.doubleToLongBits(members.score()), Double.BYTES);
    }
    set.release();
  }

  private double readScore() {
    double score =
        typeByte == PLAIN
            ? Double.longBitsToDouble(in.readLittleEndian(Double.BYTES))
            : readTextScore();
    in.check(!Double.isNaN(score), "a score is not a number");
    return score;
  }

  private double readTextScore() {
    int length = in.readByte();
    return switch (length) {
      case SCORE_NAN -> Double.NaN;
      case SCORE_INFINITY -> Double.POSITIVE_INFINITY;
      case SCORE_MINUS_INFINITY -> Double.NEGATIVE_INFINITY;
      default -> ScoreText.parse(in.readBytes(length), Double.NaN, in);
    };
  }

  /** Redis barely checks a packed sorted set, so its faults are repaired instead of refused. */
  private void addPacked(byte[] member, double score) {
    if (Double.isNaN(score)) {
      in.repaired("a score is not a number, and its member was left out");
      return;
    }
    if (typeByte == LISTPACK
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
