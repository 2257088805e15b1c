package nds.server.geo;

/**
 * A geohash cell in a grid of 2^level columns and rows. Its code interleaves the bits of the column
 * and the row, with the column's higher, so the points in a cell form one range of scores.
 */
record Cell(int level, long column, long row) {
  /** At two bits for each level this gives a 52-bit code, which a double holds exactly. */
  static final int FINEST_LEVEL = 26;

  static Cell around(GeoPoint position, int level) {
    return new Cell(
        level,
        Axis.LONGITUDE.bandOf(position.longitude(), level),
        Axis.LATITUDE.bandOf(position.latitude(), level));
  }

  static Cell ofCode(long code) {
    return new Cell(FINEST_LEVEL, evenBitsOf(code >>> 1), evenBitsOf(code));
  }

  long code() {
    return spreadBits(column) << 1 | spreadBits(row);
  }

  double firstScore() {
    return (double) (code() << (2 * (FINEST_LEVEL - level)));
  }

  double scoreAfterLast() {
    return (double) ((code() + 1) << (2 * (FINEST_LEVEL - level)));
  }

  /** Returns a neighbouring cell. The grid wraps around at all four edges. */
  Cell moved(int east, int north) {
    return new Cell(level, wrapped(column, east), wrapped(row, north));
  }

  /** Whether a point is in this cell or a neighbour, without wrapping around. */
  boolean isNear(GeoPoint point) {
    Cell other = around(point, level);
    return Math.abs(other.column - column) <= 1 && Math.abs(other.row - row) <= 1;
  }

  GeoPoint middle() {
    return new GeoPoint(Axis.LONGITUDE.middleOf(column, level), Axis.LATITUDE.middleOf(row, level));
  }

  double west() {
    return Axis.LONGITUDE.startOf(column, level);
  }

  double east() {
    return Axis.LONGITUDE.startOf(column + 1, level);
  }

  double south() {
    return Axis.LATITUDE.startOf(row, level);
  }

  double north() {
    return Axis.LATITUDE.startOf(row + 1, level);
  }

  private long wrapped(long band, int distance) {
    return distance == 0 ? band : Math.floorMod(band + distance, 1L << level);
  }

  private static long spreadBits(long number) {
    long bits = 0;
    for (int bit = 0; bit < Integer.SIZE; bit++) {
      bits |= (number & (1L << bit)) << bit;
    }
    return bits;
  }

  private static long evenBitsOf(long bits) {
    long number = 0;
    for (int bit = 0; bit < Integer.SIZE; bit++) {
      number |= (bits >>> bit) & (1L << bit);
    }
    return number;
  }
}
