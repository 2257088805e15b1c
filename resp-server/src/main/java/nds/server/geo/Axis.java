package nds.server.geo;

/** The degrees from {@code -limit} to {@code limit}, divided into 2^level equal bands. */
record Axis(double limit) {
  static final Axis LONGITUDE = new Axis(180);

  /** The latitude range of the Web Mercator projection. */
  static final Axis LATITUDE = new Axis(85.05112878);

  static final Axis POLE_TO_POLE = new Axis(90);

  boolean contains(double degrees) {
    return Math.abs(degrees) <= limit;
  }

  /** Moves a coordinate that is at or above the upper limit, or below the lower, into a band. */
  double within(double degrees) {
    return Math.max(
        -limit, Math.min(degrees, startOf((1L << Cell.FINEST_LEVEL) - 1, Cell.FINEST_LEVEL)));
  }

  /** Returns the band that contains a coordinate. The upper limit is in an extra, last band. */
  long bandOf(double degrees, int level) {
    return (long) Math.scalb((degrees + limit) / (2 * limit), level);
  }

  double startOf(long band, int level) {
    return Math.scalb((double) band, -level) * (2 * limit) - limit;
  }

  double middleOf(long band, int level) {
    return Math.min((startOf(band, level) + startOf(band + 1, level)) / 2, limit);
  }
}
