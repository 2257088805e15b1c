package nds.server.types.geo;

import static nds.server.command.KeySpec.foundKeys;
import static nds.server.command.KeySpec.key;

import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import nds.engine.text.Numbers;
import nds.engine.types.SortedSetBuilder;
import nds.engine.types.SortedSetValue;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.ChunkedEffect;
import nds.server.command.CommandTable;
import nds.server.command.KeySearch;
import nds.server.geo.GeoPoint;
import nds.server.resp.Deferred;
import nds.server.resp.ReplyWriter;
import nds.server.types.zset.ScoreUpdate;
import nds.server.types.zset.SortedSetCommands;

/** Commands that treat the scores of a sorted set as places on the Earth. */
public final class GeoCommands {
  private static final String AROUND_POSITION = "key longitude latitude radius M|KM|FT|MI";
  private static final String AROUND_MEMBER = "key member radius M|KM|FT|MI";
  private static final String AREA =
      "[FROMMEMBER member|FROMLONLAT longitude latitude]"
          + " BYRADIUS radius M|KM|FT|MI|BYBOX width height M|KM|FT|MI"
          + "|BYPOLYGON num-vertices longitude latitude [longitude latitude ...]";
  private static final String ORDER = " [ASC|DESC] [COUNT count [ANY]]";
  private static final String DETAILS = " [WITHCOORD] [WITHDIST] [WITHHASH]";

  private GeoCommands() {}

  public static void register(CommandTable table) {
    CommandTable.Group cmds = table.group("geo", "@geo");
    cmds.add(
            "geoadd key [NX|XX] [CH] longitude latitude member [longitude latitude member ...]",
            "Adds places, or moves them.")
        .runs(GeoCommands::add, "write denyoom", key(1, "RW update"));
    cmds.add("geopos key [member ...]", "Gives the longitudes and latitudes of places.")
        .runs(GeoCommands::positions, "readonly", key(1, "RO access"));
    cmds.add("geohash key [member ...]", "Gives the geohashes of places.")
        .runs(GeoCommands::geohashes, "readonly", key(1, "RO access"));
    cmds.add(
            "geodist key member1 member2 [M|KM|FT|MI]", "Measures the distance between two places.")
        .runs(GeoCommands::distance, "readonly", key(1, "RO access"));
    addRadiusSearches(cmds, "georadius", AROUND_POSITION, "in a circle", GeoQuery::aroundPosition);
    addRadiusSearches(
        cmds, "georadiusbymember", AROUND_MEMBER, "near a member", GeoQuery::aroundMember);
    cmds.add(
            "geosearch key " + AREA + ORDER + DETAILS,
            "Finds the places in a circle, a box or a polygon.")
        .arity(-7)
        .runs(
            call -> search(call, GeoQuery.byKeywords(call, false)),
            "readonly",
            key(1, "RO access"));
    cmds.add(
            "geosearchstore destination source " + AREA + ORDER + " [STOREDIST]",
            "Stores the places in a circle, a box or a polygon.")
        .arity(-8)
        .runs(
            call -> search(call, GeoQuery.byKeywords(call, true)),
            "write denyoom",
            key(1, "OW update"),
            key(2, "RO access"));
  }

  /** Declares a search, and its read-only twin. The parser is told whether STORE is allowed. */
  private static void addRadiusSearches(
      CommandTable.Group cmds,
      String name,
      String area,
      String where,
      BiFunction<Call, Boolean, GeoQuery> parser) {
    String syntax = area + ORDER + DETAILS;
    String summary = "Finds the places " + where;
    int firstOption = 1 + area.split(" ", -1).length;
    cmds.add(
            name + " " + syntax + " [STORE key] [STOREDIST key]", summary + ", and may store them.")
        .runs(
            call -> search(call, parser.apply(call, true)),
            "write denyoom",
            key(1, "RO access"),
            foundKeys(
                "OW update",
                (args, indexes) -> findDestination(args, firstOption, indexes),
                KeySearch.oneAfter("STORE", firstOption, "OW update"),
                KeySearch.oneAfter("STOREDIST", firstOption, "OW update")));
    cmds.add(name + "_ro " + syntax, summary + ".")
        .runs(call -> search(call, parser.apply(call, false)), "readonly", key(1, "RO access"));
  }

  private static void findDestination(byte[][] args, int firstOption, IntConsumer indexes) {
    for (int i = firstOption; i + 1 < args.length; i++) {
      if (Text.is(args[i], "STORE") || Text.is(args[i], "STOREDIST")) {
        indexes.accept(++i);
      }
    }
  }

  private static void add(Call call) {
    Arguments arguments = call.argumentsFrom(2);
    ScoreUpdate update = ScoreUpdate.ofPlaces(arguments);
    double[] scores = new double[arguments.remaining() / 3];
    for (int i = 0; i < scores.length; i++) {
      scores[i] = GeoText.takePosition(call.argumentsFrom(arguments.position() + 3 * i)).score();
    }
    update.apply(call, scores, 3);
  }

  private static void positions(Call call) {
    ReplyWriter reply = call.reply();
    describeEach(call, reply::nullArray, place -> GeoText.position(reply, place));
  }

  private static void geohashes(Call call) {
    ReplyWriter reply = call.reply();
    describeEach(call, reply::nullBulk, place -> reply.bulk(place.geohash()));
  }

  private static void describeEach(Call call, Runnable missing, Consumer<GeoPoint> found) {
    SortedSetValue places = SortedSetCommands.setOf(call);
    call.reply().array(call.count() - 2L);
    for (int i = 2; i < call.count(); i++) {
      double score = places.score(call.arg(i));
      if (Double.isNaN(score)) {
        missing.run();
      } else {
        found.accept(GeoPoint.ofScore(score));
      }
    }
  }

  private static void distance(Call call) {
    call.requireAtMost(5);
    double unitMeters = call.count() == 5 ? GeoText.metersIn(call.arg(4)) : 1;
    SortedSetValue places = SortedSetCommands.setOf(call);
    double from = places.score(call.arg(2));
    double to = places.score(call.arg(3));
    if (Double.isNaN(from) || Double.isNaN(to)) {
      call.reply().nullBulk();
    } else {
      GeoText.distance(
          call.reply(), GeoPoint.ofScore(from).metersTo(GeoPoint.ofScore(to)) / unitMeters);
    }
  }

  private static void search(Call call, GeoQuery query) {
    byte[] destination = query.destination;
    if (destination == null) {
      Deferred header = call.reply().defer();
      header.array(query.run((member, score) -> describeMatch(call.reply(), query, member, score)));
      return;
    }
    SortedSetBuilder result = new SortedSetBuilder(call.db());
    // Redis may round a distance otherwise, and pick other places for a COUNT.
    ChunkedEffect additions = ChunkedEffect.replacing(call, "ZADD", destination);
    query.run(
        (member, position) -> {
          double score = query.storesDistance ? query.distanceTo(position) : position;
          result.add(member, score);
          additions.add(Numbers.format(score));
          additions.add(member);
        });
    additions.finish();
    call.storeResult(result.build(), destination, 'z', query.storeEvent());
  }

  private static void describeMatch(
      ReplyWriter reply, GeoQuery query, byte[] member, double score) {
    if (!query.details.isEmpty()) {
      reply.array(1L + query.details.size());
    }
    reply.bulk(member);
    for (GeoQuery.Detail detail : query.details) {
      switch (detail) {
        case WITHDIST -> GeoText.distance(reply, query.distanceTo(score));
        case WITHHASH -> reply.integer((long) score);
        case WITHCOORD -> GeoText.position(reply, GeoPoint.ofScore(score));
      }
    }
  }
}
