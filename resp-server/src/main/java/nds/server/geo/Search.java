package nds.server.geo;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.ObjDoubleConsumer;
import nds.engine.Database;
import nds.engine.types.Ranking;
import nds.engine.types.ScoredCursor;
import nds.engine.types.SortedSetValue;

/**
 * A search for the members that are inside a shape, as in GEOSEARCH.
 *
 * @param count the most members to return
 * @param stopsEarly the ANY option: whether to stop at the first {@code count} members found
 */
public record Search(GeoPoint center, Shape shape, Order order, long count, boolean stopsEarly) {
  /** A member's prefix during sorting: a sequence number, which breaks ties, and its score. */
  private static final int LABEL_BYTES = Long.BYTES + Double.BYTES;

  public enum Order {
    AS_FOUND,
    NEAREST_FIRST,
    FARTHEST_FIRST
  }

  /** Passes the members and their scores to the sink, and returns their number. */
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
    for (Cell cell : new SearchCells(center, shape).cells()) {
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
