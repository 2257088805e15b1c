package nds.server.types.geo;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.function.ObjDoubleConsumer;
import nds.engine.types.SortedSetValue;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.geo.GeoPoint;
import nds.server.geo.Search;
import nds.server.geo.Search.Order;
import nds.server.geo.Shape;
import org.jspecify.annotations.Nullable;

/** The arguments of GEOSEARCH, GEORADIUS and the commands like them. */
final class GeoQuery {
  /** The centre for a member of a missing key. Any point will do, since nothing can be found. */
  private static final GeoPoint ANYWHERE = new GeoPoint(0, 0);

  /** What the reply shows of each place besides its name, in this order. */
  enum Detail {
    WITHDIST,
    WITHHASH,
    WITHCOORD
  }

  final Set<Detail> details = EnumSet.noneOf(Detail.class);
  boolean storesDistance;
  byte @Nullable [] destination;

  private final Call call;
  private final SortedSetValue places;
  private final Arguments arguments;

  /** Whether the centre and the shape come as options, as in GEOSEARCH, or at fixed places. */
  private final boolean takesKeywords;

  private @Nullable GeoPoint center;
  private boolean centeredOnMember;
  private @Nullable Shape shape;
  private double unitMeters = 1;
  private Order order = Order.AS_FOUND;
  private long count;
  private boolean any;

  private GeoQuery(Call call, int keyIndex, boolean takesKeywords) {
    this.call = call;
    this.places = SortedSetValue.at(call.db(), call.arg(keyIndex));
    this.arguments = call.argumentsFrom(keyIndex + 1);
    this.takesKeywords = takesKeywords;
  }

  static GeoQuery aroundPosition(Call call, boolean mayStore) {
    GeoQuery query = new GeoQuery(call, 1, false);
    query.center = GeoText.takePosition(query.arguments);
    query.takeCircle();
    return query.withOptions(mayStore);
  }

  static GeoQuery aroundMember(Call call, boolean mayStore) {
    GeoQuery query = new GeoQuery(call, 1, false);
    query.takeMember();
    if (query.places.exists()) {
      query.takeCircle();
    } else {
      // Redis does not look at the radius and its unit then.
      query.arguments.next();
      query.arguments.next();
      query.shape = new Shape.Circle(0);
    }
    return query.withOptions(mayStore);
  }

  static GeoQuery byKeywords(Call call, boolean stores) {
    GeoQuery query = new GeoQuery(call, stores ? 2 : 1, true);
    query.destination = stores ? call.key() : null;
    return query.withOptions(stores);
  }

  /** Gives the members that are found, with their scores, and returns how many. */
  long run(ObjDoubleConsumer<byte[]> sink) {
    // A count asks for the nearest, unless any will do.
    Order used = order == Order.AS_FOUND && count > 0 && !any ? Order.NEAREST_FIRST : order;
    return new Search(
            requireNonNull(center),
            requireNonNull(shape),
            used,
            count > 0 ? count : Long.MAX_VALUE,
            any)
        .run(call.db(), places, sink);
  }

  /** From the centre, in the request's unit. */
  double distanceTo(double score) {
    return requireNonNull(center).metersTo(GeoPoint.ofScore(score)) / unitMeters;
  }

  String storeEvent() {
    return takesKeywords ? "geosearchstore" : "georadiusstore";
  }

  private GeoQuery withOptions(boolean mayStore) {
    do {
      arguments.takeAll(Detail.values(), details);
    } while (takeOrder() || (takesKeywords && takeArea()) || (mayStore && takeStore()));
    arguments.requireEnd();
    if (destination != null && !details.isEmpty()) {
      throw CommandError.of(
          (takesKeywords ? "GEOSEARCHSTORE" : "STORE option in GEORADIUS")
              + " is not compatible with WITHDIST, WITHHASH and WITHCOORD options");
    }
    if (center == null || shape == null) {
      String choice = center == null ? "FROMMEMBER or FROMLONLAT" : "BYRADIUS and BYBOX";
      throw CommandError.of(
          "exactly one of " + choice + " can be specified for " + Text.of(call.arg(0)));
    }
    if (any && count == 0) {
      throw CommandError.of("the ANY argument requires COUNT argument");
    }
    return this;
  }

  private boolean takeOrder() {
    if (arguments.take("ASC")) {
      order = Order.NEAREST_FIRST;
    } else if (arguments.take("DESC")) {
      order = Order.FARTHEST_FIRST;
    } else if (arguments.take("ANY")) {
      any = true;
    } else if (arguments.take("COUNT", 1)) {
      count = arguments.nextLong();
      if (count <= 0) {
        throw CommandError.of("COUNT must be > 0");
      }
    } else {
      return false;
    }
    return true;
  }

  /** An option may be repeated, but not mixed with its alternative. */
  private boolean takeArea() {
    boolean isPolygon = shape instanceof Shape.Polygon;
    if ((isPolygon || (center == null && shape == null)) && arguments.take("BYPOLYGON", 2)) {
      takePolygon();
    } else if (isPolygon) {
      return false;
    } else if ((center == null || centeredOnMember) && arguments.take("FROMMEMBER", 1)) {
      takeMember();
    } else if (!centeredOnMember && arguments.take("FROMLONLAT", 2)) {
      center = GeoText.takePosition(arguments);
    } else if (!(shape instanceof Shape.Box) && arguments.take("BYRADIUS", 2)) {
      takeCircle();
    } else if (!(shape instanceof Shape.Circle) && arguments.take("BYBOX", 3)) {
      takeBox();
    } else {
      return false;
    }
    return true;
  }

  private boolean takeStore() {
    if (!takesKeywords && arguments.take("STORE", 1)) {
      storesDistance = false;
    } else if (arguments.take("STOREDIST", takesKeywords ? 0 : 1)) {
      storesDistance = true;
    } else {
      return false;
    }
    if (!takesKeywords) {
      destination = arguments.next();
    }
    return true;
  }

  private void takeMember() {
    double score = places.score(arguments.next());
    if (Double.isNaN(score) && places.exists()) {
      throw CommandError.ofData("could not decode requested zset member");
    }
    center = places.exists() ? GeoPoint.ofScore(score) : ANYWHERE;
    centeredOnMember = true;
  }

  private void takeCircle() {
    double radius = Arguments.toDouble(arguments.next(), "need numeric radius");
    if (radius < 0) {
      throw CommandError.of("radius cannot be negative");
    }
    unitMeters = GeoText.metersIn(arguments.next());
    shape = new Shape.Circle(radius * unitMeters);
  }

  private void takeBox() {
    double width = Arguments.toDouble(arguments.next(), "need numeric width");
    double height = Arguments.toDouble(arguments.next(), "need numeric height");
    if (width < 0 || height < 0) {
      throw CommandError.of("height or width cannot be negative");
    }
    unitMeters = GeoText.metersIn(arguments.next());
    shape = new Shape.Box(width * unitMeters / 2, height * unitMeters / 2);
  }

  private void takePolygon() {
    long corners = arguments.nextLong(Long.MIN_VALUE, Long.MAX_VALUE, "invalid number of vertices");
    if (corners < 3 || corners > arguments.remaining() / 2) {
      throw CommandError.of("GEOSEARCH BYPOLYGON must have at least 3 vertices");
    }
    List<GeoPoint> vertices = new ArrayList<>();
    while (vertices.size() < corners) {
      vertices.add(GeoText.takePosition(arguments));
    }
    Shape.Polygon polygon = new Shape.Polygon(vertices);
    shape = polygon;
    center = polygon.centroid();
  }
}
