package nds.server.geo;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.ObjDoubleConsumer;
import nds.engine.Database;
import nds.engine.types.Ranking;
import nds.engine.types.ScoredCursor;
import nds.engine.types.SortedSetValue;

/**
 * A search for the members that lie in a shape.
 *
 * @param count the most members to give
 * @param stopsEarly whether any {@code count} members will do, rather than the first in the order
 */
public record Search(GeoPoint center, Shape shape, Order order, long count, boolean stopsEarly) {
  /** What a member carries through a sort: its turn, which settles ties, and its score. */
  private static final int LABEL_BYTES = Long.BYTES + Double.BYTES;

  public enum Order {
    AS_FOUND,
    NEAREST_FIRST,
    FARTHEST_FIRST
  }

  /** Gives members with their scores, and returns how many. */
  public long run(Database database, SortedSetValue places, ObjDoubleConsumer<byte[]> sink) {
    if (order == Order.AS_FOUND) {
      return find(places, count, sink);
    }
    Ranking ranking = new Ranking(database, count);
    find(
        places,
        stopsEarly ? count : Long.MAX_VALUE,
        (member, score) -> {
          ByteBuffer labelled = ByteBuffer.allocate(LABEL_BYTES + member.length);
          labelled.putLong(ranking.size()).putDouble(score).put(member);
          double meters = center.metersTo(GeoPoint.ofScore(score));
          ranking.add(labelled.array(), order == Order.NEAREST_FIRST ? meters : -meters);
        });
    long given = 0;
    for (ScoredCursor ranked = ranking.cursor(); given < count && ranked.next(); given++) {
      byte[] labelled = ranked.member();
      sink.accept(
          Arrays.copyOfRange(labelled, LABEL_BYTES, labelled.length),
          ByteBuffer.wrap(labelled).getDouble(Long.BYTES));
    }
    return given;
  }

  private long find(SortedSetValue places, long limit, ObjDoubleConsumer<byte[]> sink) {
    long found = 0;
    for (Cell cell : new Cover(center, shape).cells()) {
      ScoredCursor place =
          places.byScore(cell.firstScore(), true, cell.scoreAfterLast(), false).cursor();
      while (found < limit && place.next()) {
        if (shape.contains(center, GeoPoint.ofScore(place.score()))) {
          sink.accept(place.member(), place.score());
          found++;
        }
      }
    }
    return found;
  }
}
