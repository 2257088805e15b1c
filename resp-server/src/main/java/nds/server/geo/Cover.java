package nds.server.geo;

import java.util.ArrayList;
import java.util.List;

/** Chooses the cells to look in for a shape: the centre's own, and some of the eight around it. */
final class Cover {
  private static final double HALF_EQUATOR_METERS = 20037726.37;

  /** Steps east and north, in the order that gives unsorted results as Redis does. */
  private static final int[][] STEPS = {
    {0, 0}, {0, 1}, {0, -1}, {1, 0}, {-1, 0}, {1, 1}, {-1, 1}, {1, -1}, {-1, -1}
  };

  private final GeoPoint center;
  private final double reachMeters;
  private final double west;
  private final double east;
  private final double south;
  private final double north;

  Cover(GeoPoint center, Shape shape) {
    this.center = center;
    reachMeters = shape.reachMeters();
    double halfHeightDegrees =
        shape.halfHeightMeters() / GeoPoint.EARTH_RADIUS_METERS / GeoPoint.RADIANS_PER_DEGREE;
    south = center.latitude() - halfHeightDegrees;
    north = center.latitude() + halfHeightDegrees;
    // A width spans the most degrees on the side that is nearer to a pole.
    double halfWidthDegrees =
        shape.halfWidthMeters()
            / GeoPoint.EARTH_RADIUS_METERS
            / GeoPoint.cosine(center.latitude() < 0 ? south : north)
            / GeoPoint.RADIANS_PER_DEGREE;
    west = center.longitude() - halfWidthDegrees;
    east = center.longitude() + halfWidthDegrees;
  }

  List<Cell> cells() {
    Cell home = Cell.around(center, likelyLevel());
    if (home.level() > 1 && reachesPastNeighboursOf(home)) {
      home = Cell.around(center, home.level() - 1);
    }
    List<Cell> cells = new ArrayList<>();
    for (int[] step : STEPS) {
      Cell cell = home.moved(step[0], step[1]);
      if (!cells.contains(cell) && (home.level() == 1 || !endsWithin(home, step[0], step[1]))) {
        cells.add(cell);
      }
    }
    return cells;
  }

  /**
   * Cells about as large as the shape's reach, and larger near the poles, where they are narrow.
   */
  private int likelyLevel() {
    if (reachMeters == 0) {
      return Cell.FINEST_LEVEL;
    }
    int doublings = 0;
    while (Math.scalb(reachMeters, doublings) < HALF_EQUATOR_METERS) {
      doublings++;
    }
    double fromEquator = Math.abs(center.latitude());
    int level = doublings - (fromEquator > 80 ? 3 : fromEquator > 66 ? 2 : 1);
    return Math.max(1, Math.min(level, Cell.FINEST_LEVEL));
  }

  private boolean reachesPastNeighboursOf(Cell home) {
    return north > home.moved(0, 1).north()
        || south < home.moved(0, -1).south()
        || east > home.moved(1, 0).east()
        || west < home.moved(-1, 0).west();
  }

  /** Whether the shape stops short of the cell's edge in one of these directions. */
  private boolean endsWithin(Cell home, int eastward, int northward) {
    return (northward > 0 && north < home.north())
        || (northward < 0 && south > home.south())
        || (eastward > 0 && east < home.east())
        || (eastward < 0 && west > home.west());
  }
}
