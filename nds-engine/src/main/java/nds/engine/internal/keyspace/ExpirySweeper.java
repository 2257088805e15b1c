package nds.engine.internal.keyspace;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.function.Consumer;
import nds.engine.StorageException;
import nds.engine.internal.freezer.FreezerCursor;
import nds.engine.internal.tier.Family;
import nds.engine.internal.tier.FamilyFlush;
import nds.engine.internal.tier.RowFetch;
import nds.engine.internal.tier.RowKind;
import nds.engine.internal.tier.Tier;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Deletes keys when they are due. A reader thread takes a batch from the index on disk and fetches
 * the heads; the owner then looks each key up, which expires it unless its time was changed since.
 */
public final class ExpirySweeper {
  private static final int BATCH_KEYS = 256;
  private static final long RETRY_MILLIS = 10_000;
  private static final byte[] END = indexKeyAt(Long.MAX_VALUE);

  private static final class Progress {
    /** Every entry before this has been dealt with; starting here skips their tombstones. */
    byte[] nextEntry = indexKeyAt(0);

    /** The earliest time that flushes have added since {@code nextEntry} was worked out. */
    long earliestAddedMillis = Long.MAX_VALUE;

    long retryAtMillis;
  }

  private record Batch(List<byte[]> entries, byte[] following) {}

  private final Tier tier;
  private final Step step;
  private final Keyspace keyspace;
  private final Consumer<Runnable> runAsCommand;
  private final Map<Family, Progress> progress = new WeakHashMap<>();
  private boolean sweeping;
  private int lastDatabase;

  public ExpirySweeper(Tier tier, Step step, Keyspace keyspace, Consumer<Runnable> runAsCommand) {
    this.tier = tier;
    this.step = step;
    this.keyspace = keyspace;
    this.runAsCommand = runAsCommand;
    tier.flusher.onFlushed(this::noteFlush);
  }

  /** Starts on the next database that has keys due, and goes on until none has. */
  public void step() {
    if (sweeping || keyspace.isExpiryPaused() || tier.flusher.isSaturated()) {
      return;
    }
    long nowMillis = step.nowMillis();
    for (int i = 0; i < tier.catalog.databases() && !sweeping; i++) {
      lastDatabase = (lastDatabase + 1) % tier.catalog.databases();
      Family family = tier.catalog.family(lastDatabase);
      if (family != null && family.counts().expiringKeys() > 0) {
        sweepIfDue(lastDatabase, family, nowMillis);
      }
    }
  }

  private void noteFlush(FamilyFlush.Outcome outcome) {
    Progress known = progress.get(outcome.family());
    if (known != null) {
      known.earliestAddedMillis =
          Math.min(known.earliestAddedMillis, outcome.earliestExpiryMillis());
    }
    if (outcome.earliestExpiryMillis() < step.nowMillis()) {
      tier.workers.post(this::step);
    }
  }

  private void sweepIfDue(int database, Family family, long nowMillis) {
    Progress state = progress.computeIfAbsent(family, unused -> new Progress());
    if (state.earliestAddedMillis <= timeOf(state.nextEntry)) {
      state.nextEntry = indexKeyAt(state.earliestAddedMillis);
    }
    state.earliestAddedMillis = Long.MAX_VALUE;
    if (timeOf(state.nextEntry) >= nowMillis || state.retryAtMillis > nowMillis) {
      return;
    }
    sweeping = true;
    byte[] from = state.nextEntry;
    RowFetch heads = new RowFetch(tier);
    var unused =
        tier.workers
            .read(() -> readDue(family, from, nowMillis, heads))
            .whenComplete((batch, failure) -> heads.install())
            .thenAccept(batch -> expire(database, family, batch, state))
            .whenComplete((done, failure) -> finish(state, family.isDropped() ? null : failure));
  }

  /** Runs on a reader thread. */
  private Batch readDue(Family family, byte[] from, long nowMillis, RowFetch heads) {
    List<byte[]> entries = new ArrayList<>();
    byte[] following = END;
    try (FreezerCursor index = tier.freezer.cursor(family.id(), RowKind.EXPIRY.endKey())) {
      for (boolean more = index.seek(from); more; more = index.next()) {
        byte[] entry = index.key();
        if (entries.size() == BATCH_KEYS || timeOf(entry) >= nowMillis) {
          following = entry;
          break;
        }
        entries.add(entry);
        heads.addHeadUnchecked(family, keyOf(entry));
      }
    } catch (StorageException e) {
      requireDamage(e);
      following = indexKeyAt(nowMillis);
    }
    try {
      heads.read();
      return new Batch(entries, following);
    } catch (StorageException e) {
      requireDamage(e);
      byte[] unreadable = entries.get(heads.delivered());
      return new Batch(
          entries.subList(0, heads.delivered()), Arrays.copyOf(unreadable, unreadable.length + 1));
    }
  }

  /** Damage is passed over, since it will not mend. Any other failure is waited out. */
  private void requireDamage(StorageException failure) {
    if (tier.freezer.condition().damage() == null) {
      throw failure;
    }
  }

  private void expire(int database, Family family, Batch batch, Progress state) {
    if (tier.catalog.family(database) != family || keyspace.isExpiryPaused()) {
      return;
    }
    for (byte[] entry : batch.entries) {
      byte[] key = keyOf(entry);
      state.nextEntry = entry;
      if (!tier.isInMemory(family.heads(), key) || timeOf(entry) >= step.nowMillis()) {
        return;
      }
      runAsCommand.accept(() -> keyspace.peek(database, key));
    }
    state.nextEntry = batch.following;
  }

  private void finish(Progress state, @Nullable Throwable failure) {
    sweeping = false;
    if (failure != null) {
      state.retryAtMillis = step.nowMillis() + RETRY_MILLIS;
      LoggerFactory.getLogger(ExpirySweeper.class)
          .warn("Expiry in the background is put off: {}", failure.getMessage());
    }
    step();
  }

  private static byte[] indexKeyAt(long timeMillis) {
    return RowKind.EXPIRY.diskKey(RowKind.numberKey(timeMillis));
  }

  private static long timeOf(byte[] entry) {
    return RowKind.numberAt(entry, 1);
  }

  private static byte[] keyOf(byte[] entry) {
    return Arrays.copyOfRange(entry, 1 + Long.BYTES, entry.length);
  }
}
