package nds.engine.admin;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.LongStream;
import nds.engine.StorageException;
import nds.engine.admin.Salvage.Outcome;
import nds.engine.internal.format.DirectoryProgress;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.KeyCounts;
import nds.engine.internal.format.PageCopies;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.format.ValueLayout;
import nds.engine.internal.store.Commit;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.rocks.DamagedFamily;
import nds.engine.internal.store.rocks.DamagedFamily.Version;
import org.jspecify.annotations.Nullable;

/**
 * The {@link Salvage} of one database. A value is copied whole or not at all, once it has passed
 * the check of its layout. The key directory and the expiry index are derived anew.
 */
final class DatabaseSalvage {
  private static final long COMMIT_BYTES = 32 << 20;

  /** The heap that a pending row takes beyond its bytes. */
  private static final int ROW_OVERHEAD_BYTES = 80;

  private final DamagedFamily source;
  private final StoredCatalog.Entry database;
  private final Freezer target;
  private final int targetFamily;
  private final SortedMap<byte[], byte[]> pending = new TreeMap<>(Arrays::compareUnsigned);
  private final RowBuffer buffer = new RowBuffer();
  private long pendingBytes;
  private long nextValueId;
  private long namedKeys;
  private KeyCounts counts = KeyCounts.NONE;

  DatabaseSalvage(
      DamagedFamily source,
      StoredCatalog.Entry database,
      Freezer target,
      int targetFamily,
      long nextValueId) {
    this.source = source;
    this.database = database;
    this.target = target;
    this.targetFamily = targetFamily;
    this.nextValueId = nextValueId;
  }

  /** Returns the copy's entry for the catalog. */
  StoredCatalog.Entry run(Salvage.Listener listener) {
    source.forEachKey(
        key -> {
          Outcome outcome = salvage(key);
          if (outcome != null) {
            namedKeys++;
            listener.keyEnded(database.database(), key, outcome);
          }
        });
    commit();
    return new StoredCatalog.Entry(database.database(), targetFamily, counts, null);
  }

  long nextValueId() {
    return nextValueId;
  }

  long namedKeys() {
    return namedKeys;
  }

  /** Returns null for a key that had been deleted. */
  private @Nullable Outcome salvage(byte[] key) {
    Version head = source.read(RowKind.HEAD.diskKey(key));
    byte[] row = head.value();
    if (row != null && head.isCertain()) {
      return copy(key, row, true);
    }
    Version entry = source.read(RowKind.DIRECTORY.diskKey(key));
    if (entry.value() == null) {
      DirectoryProgress backfill = database.backfill();
      boolean wouldBeListed = entry.isCertain() && (backfill == null || backfill.covers(key));
      if (head.isCertain() || wouldBeListed) {
        return null;
      }
    }
    return row == null || isKnownToBeOutdated(row, entry) ? Outcome.LOST : copy(key, row, false);
  }

  private static boolean isKnownToBeOutdated(byte[] row, Version entry) {
    byte[] current = entry.value();
    return current != null
        && entry.isCertain()
        && !Arrays.equals(current, Arrays.copyOf(row, current.length));
  }

  private Outcome copy(byte[] key, byte[] row, boolean isCertain) {
    Head head;
    Pages pages;
    try {
      head = Head.of(row);
      pages = new Pages(head);
      head.layout().check(head, ByteBuffer.wrap(row).position(head.bodyOffset()), pages);
    } catch (StorageException
        | BufferUnderflowException
        | IndexOutOfBoundsException
        | IllegalArgumentException damaged) {
      return Outcome.LOST;
    }
    if (head.isPaged()) {
      // An outdated head may have the id that a renamed key has now, so each value gets a new one.
      head = head.withValueId(nextValueId++);
      ByteBuffer.wrap(row).put(head.encode());
      pages.copyTo(head.valueId());
    }
    put(RowKind.HEAD.diskKey(key), row);
    put(RowKind.DIRECTORY.diskKey(key), head.encode());
    if (head.nextDueMillis() != 0) {
      ByteBuffer due = ByteBuffer.allocate(Long.BYTES + key.length);
      put(RowKind.EXPIRY.diskKey(due.putLong(head.nextDueMillis()).put(key).array()), new byte[0]);
    }
    counts = counts.plus(head);
    return isCertain && pages.areCertain ? Outcome.COPIED : Outcome.DOUBTFUL;
  }

  private void put(byte[] diskKey, byte[] value) {
    pending.put(diskKey, value);
    pendingBytes += diskKey.length + value.length + ROW_OVERHEAD_BYTES;
    if (pendingBytes >= COMMIT_BYTES) {
      commit();
    }
  }

  private void commit() {
    if (!pending.isEmpty()) {
      Commit.Changes changes =
          new Commit.Changes(
              targetFamily,
              pendingBytes,
              sink -> pending.forEach((key, value) -> buffer.write(key, value, sink)));
      target.commit(new Commit(target.catalog(), List.of(changes)));
      pending.clear();
      pendingBytes = 0;
    }
  }

  /** The pages of one value. Those that its check reads are the ones to copy. */
  private final class Pages implements ValueLayout.StoredPages {
    private final Head head;
    private final LongStream.Builder seen = LongStream.builder();
    private long[] ids = {};
    private boolean areCertain = true;

    Pages(Head head) {
      this.head = head;
    }

    @Override
    public byte @Nullable [] read(long pageId) {
      byte[] page = fetch(pageId);
      if (page != null) {
        seen.add(pageId);
      }
      return page;
    }

    /** A string's check reads no chunk, and an absent one is not a fault, so each is tried here. */
    @Override
    public long claim(long endPageId) {
      if (head.layout().paging() == ValueLayout.Paging.CHUNKS) {
        LongStream.range(0, endPageId).forEach(this::read);
      }
      ids = seen.build().sorted().distinct().toArray();
      return ids.length;
    }

    void copyTo(long valueId) {
      for (long id : ids) {
        byte[] page = fetch(id);
        if (page == null) {
          throw new StorageException("a page that was read a moment ago is gone");
        }
        put(RowKind.PAGE.diskKey(RowKind.pageKey(valueId, id)), page);
        // The ids of copied pages come from the counter of value ids too.
        nextValueId = Math.max(nextValueId, id - PageCopies.COPY_BIT + 1);
      }
    }

    private byte @Nullable [] fetch(long pageId) {
      Version page = source.read(RowKind.PAGE.diskKey(RowKind.pageKey(head.valueId(), pageId)));
      if (page.value() == null && !page.isCertain()) {
        throw new StorageException("page " + pageId + " cannot be read");
      }
      areCertain &= page.isCertain();
      return page.value();
    }
  }
}
