package nds.server.geo;

import java.util.DoubleSummaryStatistics;
import java.util.List;

/** The area that a search covers around its centre. */
public sealed interface Shape {
  boolean contains(GeoPoint center, GeoPoint place);

  Bounds bounds(GeoPoint center);

  /** The distance from the centre to the farthest point. */
  double radiusMeters();

  record Circle(double radiusMeters) implements Shape {
    @Override
    public boolean contains(GeoPoint center, GeoPoint place) {
      return center.metersTo(place) <= radiusMeters;
    }

    @Override
    public Bounds bounds(GeoPoint center) {
      return Bounds.around(center, radiusMeters, radiusMeters);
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
    public Bounds bounds(GeoPoint center) {
      return Bounds.around(center, halfWidthMeters, halfHeightMeters);
    }

    @Override
    public double radiusMeters() {
      return Math.hypot(halfWidthMeters, halfHeightMeters);
    }
  }

  /**
   * A polygon whose edges are straight on a flat map of longitudes and latitudes, so none crosses
   * the 180th meridian. Where edges cross each other, the even-odd rule decides what is inside.
   */
  record Polygon(List<GeoPoint> vertices) implements Shape {
    /** The point from which distances are measured: the mean direction from the Earth's centre. */
    public GeoPoint centroid() {
      double x = 0;
      double y = 0;
      double z = 0;
      for (GeoPoint vertex : vertices) {
        double longitude = vertex.longitude() * GeoPoint.RADIANS_PER_DEGREE;
        x += GeoPoint.cosine(vertex.latitude()) * Math.cos(longitude);
        y += GeoPoint.cosine(vertex.latitude()) * Math.sin(longitude);
        z += Math.sin(vertex.latitude() * GeoPoint.RADIANS_PER_DEGREE);
      }
      return new GeoPoint(
          Math.atan2(y, x) / GeoPoint.RADIANS_PER_DEGREE,
          Math.atan2(z, Math.hypot(x, y)) / GeoPoint.RADIANS_PER_DEGREE);
    }

    /** Counts the edges that lie due east of the place. */
    @Override
    public boolean contains(GeoPoint center, GeoPoint place) {
      boolean isInside = false;
      GeoPoint previous = vertices.get(vertices.size() - 1);
      for (GeoPoint vertex : vertices) {
        if ((vertex.latitude() > place.latitude()) != (previous.latitude() > place.latitude())) {
          double crossing =
              (previous.longitude() - vertex.longitude())
                      * (place.latitude() - vertex.latitude())
                      / (previous.latitude() - vertex.latitude())
                  + vertex.longitude();
          isInside ^= place.longitude() < crossing;
        }
        previous = vertex;
      }
      return isInside;
    }

    @Override
    public Bounds bounds(GeoPoint center) {
      DoubleSummaryStatistics longitudes =
          vertices.stream().mapToDouble(GeoPoint::longitude).summaryStatistics();
      DoubleSummaryStatistics latitudes =
          vertices.stream().mapToDouble(GeoPoint::latitude).summaryStatistics();
      return new Bounds(
          longitudes.getMin(), longitudes.getMax(), latitudes.getMin(), latitudes.getMax());
    }

    /** Reaches the farthest corner of the bounds. */
    @Override
    public double radiusMeters() {
      GeoPoint center = centroid();
      return bounds(center).corners().mapToDouble(center::metersTo).max().orElseThrow();
    }
  }
}
