package nds.server.geo;

/** The degrees from {@code -limit} to {@code limit}, cut into 2^level equal bands. */
record Axis(double limit) {
  static final Axis LONGITUDE = new Axis(180);

  /** As far as the Web Mercator map reaches. */
  static final Axis LATITUDE = new Axis(85.05112878);

  static final Axis POLE_TO_POLE = new Axis(90);

  boolean contains(double degrees) {
    return Math.abs(degrees) <= limit;
  }

  /** The upper limit itself falls in a band of its own, after the last. */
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
