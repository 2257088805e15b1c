package nds.engine;

import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.recovery.RowCheck;

/** A real engine that is filled and emptied again and again, and whose rows can be checked. */
public final class CheckedStore implements AutoCloseable {
  public static final long NOW_MILLIS = 1_000_000_000_000L;

  /** Dropping a column family is slow, and so is a scan of one that is full of tombstones. */
  private static final int FLUSHES_BETWEEN_DROPS = 500;

  public final Engine engine;
  private Freezer freezer;
  private int flushes;

  public CheckedStore(Path directory) {
    EngineOptions options =
        new EngineOptions(directory)
            .maxMemoryBytes(32 << 20)
            .databases(2)
            .savePoints(List.of())
            .clock(() -> NOW_MILLIS);
    engine = Engine.open(options, opened -> freezer = opened);
    // Otherwise expired fields would be deleted in the background, between two steps of a check.
    engine.host().setExpiryPaused(true);
    engine.host().setPositionSource(() -> Position.START);
  }

  /** Runs the checker behind {@code nds verify}, and leaves the data on disk alone. */
  public void requireSound() {
    engine.flushAndWait();
    flushes++;
    RowCheck.of(freezer, keys -> {});
    engine.evictAll();
  }

  public Collection<byte[]> keysOf(Database database) {
    return engine.call(() -> database.keys(null).blocking());
  }

  public void empty() {
    boolean drop = flushes >= FLUSHES_BETWEEN_DROPS;
    for (int index = -1; index < engine.databases(); index++) {
      Database database = index < 0 ? engine.systemDatabase() : engine.database(index);
      if (drop) {
        engine.run(database::clear);
        flushes = 0;
      } else if (engine.call(database::size).keys() > 0) {
        Collection<byte[]> keys = keysOf(database);
        engine.run(() -> keys.forEach(database::delete));
      }
    }
  }

  @Override
  public void close() {
    engine.closeWithoutFlush();
  }
}
