package nds.server.geo;

/** The area that a search covers, relative to its centre. */
public sealed interface Shape {
  boolean contains(GeoPoint center, GeoPoint place);

  double halfWidthMeters();

  double halfHeightMeters();

  /** The distance from the centre to the farthest point. */
  double radiusMeters();

  record Circle(double radiusMeters) implements Shape {
    @Override
    public boolean contains(GeoPoint center, GeoPoint place) {
      return center.metersTo(place) <= radiusMeters;
    }

    @Override
    public double halfWidthMeters() {
      return radiusMeters;
    }

    @Override
    public double halfHeightMeters() {
      return radiusMeters;
    }
  }

  /** A rectangle, whose width is measured at the latitude of the point being tested. */
  record Box(double halfWidthMeters, double halfHeightMeters) implements Shape {
    @Override
    public boolean contains(GeoPoint center, GeoPoint place) {
      return place.metersToLatitude(center.latitude()) <= halfHeightMeters
          && place.metersTo(new GeoPoint(center.longitude(), place.latitude())) <= halfWidthMeters;
    }

    @Override
    public double radiusMeters() {
      return Math.hypot(halfWidthMeters, halfHeightMeters);
    }
  }
}
