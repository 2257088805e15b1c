package nds.engine.internal.value;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.RowFetch;
import nds.engine.internal.rows.RowStore;
import nds.eviction.Row;
import org.jspecify.annotations.Nullable;

/**
 * Names the rows of a fetch, one level of pages in each round. It keeps no position in any tree:
 * each round runs the unfinished plans again, from their keys' heads as those are then.
 */
public final class FetchPlanner implements RowFetch.Planner {
  /** The limit on a round's work on the owner thread, in pages and keys that it looks for. */
  private static final int MAX_STEPS = 8192;

  /** Ends the plans of a round that has used up its steps. */
  private static final class OutOfSteps extends RuntimeException {
    OutOfSteps() {
      super(null, null, false, false);
    }
  }

  private static final class KeyPlan {
    final ColumnFamily family;
    final byte[] key;
    final Consumer<ProbedValue> parts;

    /** Set while the head is being read. It says whether the head turned out to have pages. */
    @Nullable BooleanSupplier coldHeadIsPaged;

    /** Whether it has asked for all its rows, so that only a round that is cut short leaves any. */
    boolean isComplete;

    KeyPlan(ColumnFamily family, byte[] key, Consumer<ProbedValue> parts) {
      this.family = family;
      this.key = key;
      this.parts = parts;
    }
  }

  final Values values;
  private final RowFetch fetch;
  private final List<KeyPlan> plans = new ArrayList<>();

  /** The values that this round has met, by their ids. Their plans share copies of pages. */
  private final Map<Long, ProbedValue> probed = new HashMap<>();

  private int steps;

  private FetchPlanner(Values values, RowFetch fetch) {
    this.values = values;
    this.fetch = fetch;
    fetch.setPlanner(this);
  }

  /** Returns a fetch's planner, which it creates if need be. Any database of the engine will do. */
  public static FetchPlanner of(RowFetch fetch, LocalDatabase database) {
    return fetch.planner() instanceof FetchPlanner known
        ? known
        : new FetchPlanner(database.values, fetch);
  }

  /** Adds a key's head and the pages that {@code parts} asks for. Returns whether any is cold. */
  public boolean add(int database, byte[] key, Consumer<ProbedValue> parts) {
    values.store.requireOpen();
    ColumnFamily family = values.store.catalog.columnFamily(database);
    if (family == null) {
      return false;
    }
    KeyPlan plan = new KeyPlan(family, key, parts);
    return advance(plan) && plans.add(plan);
  }

  @Override
  public void addNextRound(boolean wasCutShort) {
    steps = 0;
    plans.removeIf(plan -> !(mayLackRows(plan, wasCutShort) && advance(plan)));
  }

  @Override
  public void endPlanning() {
    probed.clear();
  }

  /** Asks for a cold page. If all fetches together have too many, the round's plans end here. */
  void request(ColumnFamily family, byte[] pageKey, boolean isSmall) {
    if (!fetch.addColdPage(family, pageKey, isSmall)) {
      takeSteps(MAX_STEPS);
    }
  }

  void takeSteps(int count) {
    values.store.requireOpen();
    steps += count;
    if (steps > MAX_STEPS) {
      throw new OutOfSteps();
    }
  }

  private static boolean mayLackRows(KeyPlan plan, boolean wasCutShort) {
    BooleanSupplier isPaged = plan.coldHeadIsPaged;
    plan.coldHeadIsPaged = null;
    return wasCutShort || (isPaged == null ? !plan.isComplete : isPaged.getAsBoolean());
  }

  /** Asks for the plan's next rows, and returns whether it lacks any. */
  private boolean advance(KeyPlan plan) {
    RowStore store = values.store;
    ColumnFamily family = plan.family;
    if (family.isDropped()) {
      return false;
    }
    if (!store.isInMemory(family, RowKind.HEAD, plan.key)) {
      plan.coldHeadIsPaged = fetch.addColdHead(family, plan.key);
      return true;
    }
    Row row = family.pages().isComplete() ? null : store.cache.findAgain(family.heads(), plan.key);
    if (row == null || row.isAbsent() || steps > MAX_STEPS) {
      return false;
    }
    ProbedValue value = null;
    try {
      Head head = Head.of(row);
      if (head.isPaged()) {
        value =
            probed.computeIfAbsent(head.valueId(), id -> new ProbedValue(this, family, head, row));
        value.beginPlan();
        plan.parts.accept(value);
      }
    } catch (RuntimeException e) {
      // The steps are used up, or the command will report a bad argument or a damaged page itself.
    }
    plan.isComplete = value == null || !value.isBlocked;
    return value != null && value.lacksPages;
  }
}
