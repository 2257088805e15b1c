package nds.server.geo;

/** A longitude and a latitude, in degrees. */
public record GeoPoint(double longitude, double latitude) {
  static final double EARTH_RADIUS_METERS = 6372797.560856;
  static final double RADIANS_PER_DEGREE = Math.PI / 180;

  private static final String GEOHASH_DIGITS = "0123456789bcdefghjkmnpqrstuvwxyz";
  private static final int BITS_PER_DIGIT = 5;

  /** Returns the centre of the score's cell. Every score decodes, even one not from GEOADD. */
  public static GeoPoint ofScore(double score) {
    // This imitates C's cast to an unsigned integer on x86-64.
    long code = score < 0x1p63 ? (long) score : score < 0x1p64 ? (long) (score - 0x1p64) : 0;
    return Cell.ofCode(code).middle();
  }

  /** Whether this point can be encoded as a score. Points near the poles cannot. */
  public boolean isOnTheMap() {
    return Axis.LONGITUDE.contains(longitude) && Axis.LATITUDE.contains(latitude);
  }

  public double score() {
    return Cell.around(this, Cell.FINEST_LEVEL).firstScore();
  }

  /** The standard geohash, of eleven digits. The last is 0, since a score has too few bits. */
  public String geohash() {
    int level = Cell.FINEST_LEVEL;
    long column = Axis.LONGITUDE.bandOf(longitude, level);
    long code = new Cell(level, column, Axis.POLE_TO_POLE.bandOf(latitude, level)).code();
    StringBuilder digits = new StringBuilder();
    for (int shift = 2 * level - BITS_PER_DIGIT; shift >= 0; shift -= BITS_PER_DIGIT) {
      digits.append(GEOHASH_DIGITS.charAt((int) ((code >>> shift) % GEOHASH_DIGITS.length())));
    }
    return digits.append('0').toString();
  }

  /** Returns the great-circle distance, by the haversine formula. */
  public double metersTo(GeoPoint other) {
    double across = sineOfHalfTheAngle(longitude, other.longitude);
    if (across == 0) {
      return metersToLatitude(other.latitude);
    }
    double along = sineOfHalfTheAngle(latitude, other.latitude);
    double haversine = along * along + cosine(latitude) * cosine(other.latitude) * across * across;
    // For antipodal points, rounding can give more than 1, which has no arcsine.
    return 2 * EARTH_RADIUS_METERS * Math.asin(Math.min(Math.sqrt(haversine), 1));
  }

  double metersToLatitude(double otherLatitude) {
    return EARTH_RADIUS_METERS * Math.abs(radiansBetween(latitude, otherLatitude));
  }

  static double cosine(double degrees) {
    return Math.cos(degrees * RADIANS_PER_DEGREE);
  }

  private static double sineOfHalfTheAngle(double fromDegrees, double toDegrees) {
    return Math.sin(radiansBetween(fromDegrees, toDegrees) / 2);
  }

  private static double radiansBetween(double fromDegrees, double toDegrees) {
    return toDegrees * RADIANS_PER_DEGREE - fromDegrees * RADIANS_PER_DEGREE;
  }
}
