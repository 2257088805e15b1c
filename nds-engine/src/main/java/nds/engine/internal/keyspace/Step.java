package nds.engine.internal.keyspace;

import java.util.ArrayList;
import java.util.List;
import java.util.function.LongSupplier;
import nds.engine.TooManyChangesException;
import nds.engine.internal.tier.Family;
import nds.engine.internal.tier.Tier;
import nds.eviction.Row;
import org.jspecify.annotations.Nullable;

/** The running command: its time, and its changes, which are kept or taken back as a whole. */
public final class Step {
  public final Costs costs;
  public final ReadDependencies reads;
  private final Tier tier;
  private final LongSupplier clockMillis;
  private final List<Runnable> undoActions = new ArrayList<>();
  private final List<Runnable> commitActions = new ArrayList<>();

  private boolean running;
  private boolean inGroup;

  /** Whether one savepoint covers the whole group, in place of one for each command. */
  private boolean atomicGroup;

  /** Whether the running command repeats one that committed elsewhere. */
  private boolean replay;

  private long nowMillis;
  private long openBytesAtStart;
  private long maxUnflushableBytes = Long.MAX_VALUE;

  /** Whether the state now differs, in a way that a client could see, from a point in history. */
  private boolean midChange;

  private @Nullable Family countedFamily;
  private Family.Counts countsBefore = Family.Counts.NONE;
  private long changes;
  private long openedKeys;
  private long dirtiedKeys;
  private long earliestExpiryMillis = Long.MAX_VALUE;

  public Step(Tier tier, LongSupplier clockMillis) {
    this.tier = tier;
    this.costs = new Costs(tier);
    this.reads = new ReadDependencies(tier);
    this.clockMillis = clockMillis;
  }

  public void beginGroup() {
    requireIdle();
    inGroup = true;
    openBytesAtStart = tier.rows.openBytes();
    nowMillis = clockMillis.getAsLong();
  }

  public void beginAtomicGroup() {
    beginGroup();
    atomicGroup = true;
    tier.rows.savepoint();
  }

  /** Undoes all commands of an atomic group, and ends it. */
  public void rollbackGroup() {
    if (!atomicGroup || running) {
      throw new IllegalStateException("only an atomic group can be rolled back, between commands");
    }
    atomicGroup = false;
    undoChanges();
    endGroup();
  }

  public void endGroup() {
    if (atomicGroup) {
      atomicGroup = false;
      keepChanges();
    }
    inGroup = false;
    midChange = false;
  }

  public void begin(boolean mayPark) {
    if (running) {
      throw new IllegalStateException("a command is running already");
    }
    running = true;
    costs.values.clear();
    reads.beginCommand();
    openBytesAtStart = inGroup ? openBytesAtStart : tier.rows.openBytes();
    nowMillis = inGroup ? nowMillis : clockMillis.getAsLong();
    tier.startCommand(mayPark && !inGroup);
    if (!atomicGroup) {
      tier.rows.savepoint();
    }
  }

  public void commit() {
    if (!atomicGroup) {
      keepChanges();
    }
    end();
  }

  public void rollback() {
    if (!atomicGroup) {
      undoChanges();
    }
    end();
  }

  public boolean isInGroup() {
    return inGroup;
  }

  public void markAsReplay() {
    replay = true;
  }

  boolean isReplay() {
    return replay;
  }

  boolean isInAtomicGroup() {
    return atomicGroup;
  }

  private void undoChanges() {
    tier.rows.rollback();
    if (countedFamily != null) {
      countedFamily.setCounts(countsBefore);
    }
    for (int i = undoActions.size() - 1; i >= 0; i--) {
      undoActions.get(i).run();
    }
    forgetChanges();
  }

  /** The clock stands still during a command or group. */
  public long nowMillis() {
    return isIdle() ? clockMillis.getAsLong() : nowMillis;
  }

  /** Whether this is a point in history, at which a flush may begin. */
  public boolean isIdle() {
    return !running && !inGroup;
  }

  public void requireIdle() {
    if (!isIdle()) {
      throw new IllegalStateException("this cannot be done inside a command or group");
    }
  }

  public void requireRunning() {
    if (!running) {
      throw new IllegalStateException("keys can be used only inside Engine.call or Engine.begin");
    }
  }

  public void onRollback(Runnable action) {
    undoActions.add(action);
  }

  public void onCommit(Runnable action) {
    commitActions.add(action);
  }

  public void noteVisibleChange() {
    midChange = true;
  }

  /** Whether a flush now would hold nothing but history and rows that no key refers to. */
  public boolean mayFlushMidway() {
    return !midChange;
  }

  /** What the running command or group has dirtied since it last could be flushed. */
  public long unflushableBytes() {
    return tier.rows.openBytes() - openBytesAtStart;
  }

  public void setMaxUnflushableBytes(long bytes) {
    maxUnflushableBytes = bytes;
  }

  void requireWithinLimit() {
    if (!replay && unflushableBytes() > maxUnflushableBytes) {
      throw new TooManyChangesException(maxUnflushableBytes);
    }
  }

  /** Blocks for flushes, and goes on as if the command had begun here. */
  void flushMidway() {
    keepChanges();
    tier.forbidParking();
    try {
      tier.flusher.relieve();
    } finally {
      openBytesAtStart = tier.rows.openBytes();
      tier.rows.savepoint();
    }
  }

  /** Called before a key's row is replaced. */
  void noteWrite(Family family, @Nullable Row old, long expiresAtMillis) {
    tier.catalog.requireWritable();
    if (countedFamily == null) {
      countedFamily = family;
      countsBefore = family.counts();
    } else if (countedFamily != family) {
      Family earlier = countedFamily;
      Family.Counts counts = countsBefore;
      onRollback(() -> earlier.setCounts(counts));
      countedFamily = family;
      countsBefore = family.counts();
    }
    changes++;
    openedKeys += old == null || !old.isOpen() ? 1 : 0;
    dirtiedKeys += old == null || old.isClean() ? 1 : 0;
    if (expiresAtMillis != 0) {
      earliestExpiryMillis = Math.min(earliestExpiryMillis, expiresAtMillis);
    }
  }

  void noteRemapping() {
    changes++;
    midChange = true;
  }

  private void keepChanges() {
    tier.rows.releaseSavepoint();
    if (changes > 0) {
      tier.flusher.noteChanges(changes, openedKeys, dirtiedKeys, earliestExpiryMillis, nowMillis);
    }
    for (int i = 0; i < commitActions.size(); i++) {
      commitActions.get(i).run();
    }
    forgetChanges();
  }

  private void forgetChanges() {
    undoActions.clear();
    commitActions.clear();
    countedFamily = null;
    changes = 0;
    openedKeys = 0;
    dirtiedKeys = 0;
    earliestExpiryMillis = Long.MAX_VALUE;
  }

  private void end() {
    running = false;
    replay = false;
    midChange &= inGroup;
  }
}
