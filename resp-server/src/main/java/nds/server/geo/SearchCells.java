package nds.server.geo;

import java.util.ArrayList;
import java.util.List;

/** Chooses the cells to search for a shape: the centre's cell, and some of its eight neighbours. */
final class SearchCells {
  private static final double HALF_EQUATOR_METERS = 20037726.37;

  /** Offsets east and north, in the order in which Redis returns unsorted results. */
  private static final int[][] NEIGHBOURS = {
    {0, 0}, {0, 1}, {0, -1}, {1, 0}, {-1, 0}, {1, 1}, {-1, 1}, {1, -1}, {-1, -1}
  };

  private final GeoPoint center;
  private final double radiusMeters;
  private final double west;
  private final double east;
  private final double south;
  private final double north;

  SearchCells(GeoPoint center, Shape shape) {
    this.center = center;
    radiusMeters = shape.radiusMeters();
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
    Cell home = Cell.around(center, estimateLevel());
    if (home.level() > 1 && reachesPastNeighboursOf(home)) {
      home = Cell.around(center, home.level() - 1);
    }
    List<Cell> cells = new ArrayList<>();
    for (int[] step : NEIGHBOURS) {
      Cell cell = home.moved(step[0], step[1]);
      if (!cells.contains(cell) && (home.level() == 1 || !endsWithin(home, step[0], step[1]))) {
        cells.add(cell);
      }
    }
    return cells;
  }

  /**
   * Picks cells about as large as the radius, and larger ones near the poles, where they narrow.
   */
  private int estimateLevel() {
    if (radiusMeters == 0) {
      return Cell.FINEST_LEVEL;
    }
    int doublings = 0;
    while (Math.scalb(radiusMeters, doublings) < HALF_EQUATOR_METERS) {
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
