package nds.engine.internal.keyspace;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import nds.engine.DiskRead;
import nds.engine.host.DiskPolicy;
import nds.engine.host.KeyUse;
import nds.engine.internal.flush.UseClock;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.format.UseStamp;
import nds.engine.internal.format.UseUpdate;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.txn.TransactionManager;
import nds.eviction.Row;
import org.jspecify.annotations.Nullable;

/**
 * Notes the uses of keys, as rows that the next flush merges into the key directory.
 *
 * <p>A hot key would otherwise cost a disk write with every flush. So time is cut into
 * <i>epochs</i>, and a head's row is marked with the last epoch in which its use was noted. Further
 * uses in that epoch matter only to a policy that counts, and are sampled once there are many.
 */
public final class UseTracker {
  /** An epoch ends after this many ticks, which is a thirty-second of a turnover. */
  private static final int TICKS_PER_EPOCH = 8;

  /** It also ends after a second, or as much later as keeps the renewed marks below this rate. */
  private static final int RENEWALS_PER_SECOND = 2000;

  private static final int EXACT_REPEATS_PER_EPOCH = 2000;
  private static final int REPEATS_PER_SAMPLE = 64;

  /** Beyond this share of the row cache in one generation, uses are not noted. */
  private static final int CACHE_SHARE = 16;

  /** Likewise beyond this many rows, which would make writers wait. */
  private static final int MAX_USES_OF_GENERATION = 100_000;

  private static final int ROW_OVERHEAD_BYTES = 48;
  private static final int MAX_USES_OF_TRANSACTION = 4096;

  private record Use(ColumnFamily family, byte[] key, UseUpdate update) {}

  private final RowStore store;
  private final TransactionManager txn;
  private final UseClock clock;

  /** A row that was written at once could move the row that the command is reading. */
  private final List<Use> ofTransaction = new ArrayList<>();

  private int epoch = 1;
  private long epochStartTick;
  private long epochStartMillis;
  private boolean hasMarksOfEpoch;
  private long renewalsInEpoch;
  private long repeatsInEpoch;
  private long generation;
  private long bytesInGeneration;
  private int usesInGeneration;

  UseTracker(TransactionManager txn) {
    this.txn = txn;
    store = txn.store;
    clock = txn.flusher.useClock;
  }

  /** Notes that a command has read a key's value. */
  void noteRead(ColumnFamily family, byte[] key, Row head) {
    DiskPolicy policy = clock.policy();
    // A head that is written in this generation gets its stamp anyway.
    if (policy.tracksReads() && txn.isTouching() && (policy.countsUses() || !head.isOpen())) {
      note(family, key, head);
    }
  }

  /** Notes that a key is replaced. Only a counter needs that, so that it is carried over. */
  void noteOverwrite(ColumnFamily family, byte[] key, @Nullable Row oldHead) {
    if (!clock.policy().countsUses()) {
      return;
    }
    if (oldHead != null && oldHead.isOpen()) {
      note(family, key, oldHead);
    } else if (mayAdd(family, key)) {
      add(family, key, new UseUpdate(1, 0, UseUpdate.AS_STORED));
    }
  }

  /** Sets the use of a key that the running transaction writes. */
  public void set(ColumnFamily family, byte[] key, long idleSeconds, int frequency) {
    if (clock.policy().tracksWrites() && family.hasDirectory()) {
      int idle = (int) Math.min(idleSeconds, Integer.MAX_VALUE);
      add(family, key, new UseUpdate(0, idle, frequency));
    }
  }

  /** Called after each transaction. A retry notes its uses again. */
  public void endTransaction(boolean rolledBack) {
    for (int i = 0; i < ofTransaction.size(); i++) {
      Use use = ofTransaction.get(i);
      if (rolledBack) {
        unmark(use);
      } else if (!use.family.isDropped()) {
        write(use);
      }
    }
    ofTransaction.clear();
  }

  /** Starts a new epoch if it is time. */
  public void maintain() {
    long nowMillis = txn.nowMillis();
    long tick = store.catalog.useClock().tick();
    long lengthMillis = Math.max(1000, renewalsInEpoch * 1000 / RENEWALS_PER_SECOND);
    if (Math.abs(tick - epochStartTick) >= TICKS_PER_EPOCH
        || Math.abs(nowMillis - epochStartMillis) >= lengthMillis) {
      // An epoch without a use needs no number, so that a mark is mistaken as seldom as can be.
      epoch = hasMarksOfEpoch ? epoch % Row.MAX_MARK + 1 : epoch;
      epochStartTick = tick;
      epochStartMillis = nowMillis;
      hasMarksOfEpoch = false;
      renewalsInEpoch = 0;
      repeatsInEpoch = 0;
    }
  }

  /** Whether a key may have been used later than its entry on disk says. */
  public boolean hasUnstoredUse(ColumnFamily family, byte[] key) {
    Row head = store.cache.find(family.heads(), key);
    return (head != null && (!head.isClean() || (hasMarksOfEpoch && head.mark() == epoch)))
        || unflushedUpdate(family, key) != null;
  }

  /** Reads the use of a key that exists. */
  public DiskRead<KeyUse> read(ColumnFamily family, byte[] key) {
    return new GuardedRead<>(store, () -> prepareRead(family, key));
  }

  private PreparedRead<KeyUse> prepareRead(ColumnFamily family, byte[] key) {
    DiskPolicy policy = clock.policy();
    if (!policy.tracksWrites()) {
      return PreparedRead.ofAnswer(new KeyUse(0, 0));
    }
    UseUpdate unflushed = unflushedUpdate(family, key);
    UseUpdate update =
        unflushed == null && isHeadDirty(family, key)
            ? new UseUpdate(0, 0, UseUpdate.AS_STORED)
            : unflushed;
    UseStamp now = clock.read(txn.nowMillis());
    return PreparedRead.of(
        txn,
        () -> {
          store.counters.rowsRead.increment();
          return UseStamp.ofEntry(store.freezer.get(family.id(), RowKind.DIRECTORY.diskKey(key)));
        },
        stored -> {
          UseStamp last =
              update == null ? stored : update.applyTo(stored, now, policy.countsUses());
          long idleSeconds = last.seconds() == 0 ? 0 : Math.max(0, now.seconds() - last.seconds());
          return new KeyUse(idleSeconds, (int) Math.round(last.counterAt(now.tick())));
        });
  }

  private void note(ColumnFamily family, byte[] key, Row head) {
    boolean isFirst = head.mark() != epoch;
    int uses = isFirst ? 1 : sampleRepeat();
    if (uses > 0 && mayAdd(family, key)) {
      // A head that has just come from the disk has no mark, and is noted in any epoch.
      renewalsInEpoch += isFirst && head.mark() != 0 ? 1 : 0;
      hasMarksOfEpoch = true;
      head.setMark(epoch);
      add(family, key, new UseUpdate(uses, 0, UseUpdate.AS_STORED));
    }
  }

  /** Returns how many uses this one stands for, or 0 if it is not to be noted. */
  private int sampleRepeat() {
    if (!clock.policy().countsUses()) {
      return 0;
    }
    if (++repeatsInEpoch <= EXACT_REPEATS_PER_EPOCH) {
      return 1;
    }
    return ThreadLocalRandom.current().nextInt(REPEATS_PER_SAMPLE) == 0 ? REPEATS_PER_SAMPLE : 0;
  }

  /** Readers never wait for the disk, so their uses are dropped when it cannot take them. */
  private boolean mayAdd(ColumnFamily family, byte[] key) {
    if (generation != store.cache.openGeneration()) {
      generation = store.cache.openGeneration();
      bytesInGeneration = 0;
      usesInGeneration = 0;
    }
    int count = ofTransaction.size();
    Use last = count == 0 ? null : ofTransaction.get(count - 1);
    return family.hasDirectory()
        && family != store.catalog.columnFamily(StoredCatalog.SYSTEM_DATABASE)
        && count < MAX_USES_OF_TRANSACTION
        && usesInGeneration < MAX_USES_OF_GENERATION
        && (last == null || last.family != family || !Arrays.equals(last.key, key))
        && bytesInGeneration + key.length < store.cache.capacityBytes() / CACHE_SHARE
        && txn.flusher.failure() == null
        && txn.flusher.disk().growthRefusal() == null;
  }

  private void add(ColumnFamily family, byte[] key, UseUpdate update) {
    usesInGeneration++;
    bytesInGeneration += ROW_OVERHEAD_BYTES + key.length;
    ofTransaction.add(new Use(family, key.clone(), update));
  }

  private void unmark(Use use) {
    Row head = store.cache.find(use.family.heads(), use.key);
    if (head != null) {
      head.setMark(0);
    }
  }

  private void write(Use use) {
    Row row = store.cache.find(use.family.uses(), use.key);
    UseUpdate update =
        row != null && row.isOpen() ? UseUpdate.of(row).followedBy(use.update) : use.update;
    byte[] value = update.encode();
    store.cache.put(use.family.uses(), use.key, value, value.length, Row.PLAIN);
    txn.requestFlushCheck();
  }

  private boolean isHeadDirty(ColumnFamily family, byte[] key) {
    Row head = store.cache.find(family.heads(), key);
    return head != null && !head.isClean();
  }

  private @Nullable UseUpdate unflushedUpdate(ColumnFamily family, byte[] key) {
    Row row = family.uses().presentRows() == 0 ? null : store.cache.find(family.uses(), key);
    return row == null || row.isClean() ? null : UseUpdate.of(row);
  }
}
