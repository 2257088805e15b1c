package nds.engine.host;

import java.util.function.Consumer;
import nds.engine.Database;
import nds.engine.Prefetch;
import nds.engine.internal.rows.RowFetch;
import nds.engine.internal.value.FetchPlanner;
import nds.engine.internal.value.LocalDatabase;
import nds.engine.types.ValueParts;

/**
 * Adds to a fetch the parts of values that commands are about to use. The fetch then reads them
 * level by level: all the heads, all the roots, and so on down to the leaves.
 */
public final class PlannedFetch {
  private final FetchPlanner planner;

  /** Takes a fetch that has not been started, and any database of the same engine. */
  public PlannedFetch(Prefetch fetch, Database database) {
    planner = FetchPlanner.of((RowFetch) fetch, (LocalDatabase) database);
  }

  /**
   * Adds a key and some parts of its value. The array must not change afterwards.
   *
   * @param parts is called on the owner thread, once for each level, and only if the value has
   *     pages. If it throws, the rest of its parts are left out.
   * @return whether anything is missing from memory
   */
  public boolean add(int database, byte[] key, Consumer<ValueParts> parts) {
    return planner.add(database, key, value -> parts.accept(new ValueParts(value)));
  }
}
