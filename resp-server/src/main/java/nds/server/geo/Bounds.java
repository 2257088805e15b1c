package nds.server.geo;

import java.util.stream.Stream;

/** The longitudes and latitudes, in degrees, between which a shape lies. */
public record Bounds(double west, double east, double south, double north) {
  static Bounds around(GeoPoint center, double halfWidthMeters, double halfHeightMeters) {
    double halfHeightDegrees =
        halfHeightMeters / GeoPoint.EARTH_RADIUS_METERS / GeoPoint.RADIANS_PER_DEGREE;
    double south = center.latitude() - halfHeightDegrees;
    double north = center.latitude() + halfHeightDegrees;
    // A width spans the most degrees on the side that is nearer to a pole.
    double halfWidthDegrees =
        halfWidthMeters
            / GeoPoint.EARTH_RADIUS_METERS
            / GeoPoint.cosine(center.latitude() < 0 ? south : north)
            / GeoPoint.RADIANS_PER_DEGREE;
    return new Bounds(
        center.longitude() - halfWidthDegrees, center.longitude() + halfWidthDegrees, south, north);
  }

  Stream<GeoPoint> corners() {
    return Stream.of(
        new GeoPoint(west, south),
        new GeoPoint(west, north),
        new GeoPoint(east, south),
        new GeoPoint(east, north));
  }
}
