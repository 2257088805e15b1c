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
  private final Bounds bounds;
  private final boolean isPolygon;

  SearchCells(GeoPoint center, Shape shape) {
    isPolygon = shape instanceof Shape.Polygon;
    // A centroid may lie on the map's edge or, for a polygon around a pole, beyond it.
    this.center =
        isPolygon
            ? new GeoPoint(
                Axis.LONGITUDE.within(center.longitude()), Axis.LATITUDE.within(center.latitude()))
            : center;
    radiusMeters = shape.radiusMeters();
    bounds = shape.bounds(center);
  }

  List<Cell> cells() {
    Cell home = Cell.around(center, estimateLevel());
    if (home.level() > 1 && reachesPastNeighboursOf(home)) {
      home = Cell.around(center, home.level() - 1);
    }
    // A polygon's centroid may be far from the middle of its bounds.
    while (isPolygon && home.level() > 1 && !bounds.corners().allMatch(home::isNear)) {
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
    return bounds.north() > home.moved(0, 1).north()
        || bounds.south() < home.moved(0, -1).south()
        || bounds.east() > home.moved(1, 0).east()
        || bounds.west() < home.moved(-1, 0).west();
  }

  /** Whether the shape stops short of the cell's edge in one of these directions. */
  private boolean endsWithin(Cell home, int eastward, int northward) {
    return (northward > 0 && bounds.north() < home.north())
        || (northward < 0 && bounds.south() > home.south())
        || (eastward > 0 && bounds.east() < home.east())
        || (eastward < 0 && bounds.west() > home.west());
  }
}
