package nds.server.geo;

/** The area that a search covers, wherever its centre is. */
public sealed interface Shape {
  boolean contains(GeoPoint center, GeoPoint place);

  double halfWidthMeters();

  double halfHeightMeters();

  /** From the centre to the farthest point. */
  double reachMeters();

  record Circle(double reachMeters) implements Shape {
    @Override
    public boolean contains(GeoPoint center, GeoPoint place) {
      return center.metersTo(place) <= reachMeters;
    }

    @Override
    public double halfWidthMeters() {
      return reachMeters;
    }

    @Override
    public double halfHeightMeters() {
      return reachMeters;
    }
  }

  /** Its width is measured at the latitude of each place. */
  record Box(double halfWidthMeters, double halfHeightMeters) implements Shape {
    @Override
    public boolean contains(GeoPoint center, GeoPoint place) {
      return place.metersToLatitude(center.latitude()) <= halfHeightMeters
          && place.metersTo(new GeoPoint(center.longitude(), place.latitude())) <= halfWidthMeters;
    }

    @Override
    public double reachMeters() {
      return Math.hypot(halfWidthMeters, halfHeightMeters);
    }
  }
}
