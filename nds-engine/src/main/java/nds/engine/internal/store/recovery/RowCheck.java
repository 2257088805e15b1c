package nds.engine.internal.store.recovery;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.LongConsumer;
import nds.engine.StorageException;
import nds.engine.ValueType;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.KeyCounts;
import nds.engine.internal.format.PageCopies;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.SlotIndexState;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.format.ValueLayout;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.store.FreezerReader;
import nds.engine.text.HashSlot;
import nds.engine.text.Words;
import org.jspecify.annotations.Nullable;

/** Checks that a freezer's rows agree with each other and with the catalog. */
public final class RowCheck {
  /** Rows of each kind. */
  public record Totals(long keys, long expiryEntries, long pages, long garbageEntries) {}

  private final FreezerReader freezer;
  private final int family;
  private final long nextValueId;
  private final LeftoverPages leftovers;

  /**
   * Each page adds a hash of its value's id when a head claims it, and takes it off when it is met
   * in the freezer. That compares the two sets without holding either.
   */
  private long pageBalance;

  private long keysToIndex;

  private RowCheck(FreezerReader freezer, int family, long nextValueId) {
    this.freezer = freezer;
    this.family = family;
    this.nextValueId = nextValueId;
    leftovers = new LeftoverPages(freezer, family);
  }

  /**
   * Reads every row.
   *
   * @throws StorageException at the first fault, with its database and, if it has one, its key
   */
  public static Totals of(FreezerReader freezer, LongConsumer keysChecked) {
    StoredCatalog catalog = FreezerReader.catalogOf(freezer);
    Totals totals = new Totals(0, 0, 0, 0);
    for (StoredCatalog.Entry entry : catalog.entries()) {
      try {
        require(entry.family() < catalog.nextFamilyId(), "its family's id would be used again");
        RowCheck check = new RowCheck(freezer, entry.family(), catalog.nextValueId());
        totals = check.run(entry, keysChecked, totals);
      } catch (StorageException e) {
        throw new StorageException("database " + entry.database() + " is damaged", e);
      }
    }
    return totals;
  }

  private Totals run(StoredCatalog.Entry database, LongConsumer keysChecked, Totals before) {
    KeyCounts expected = database.counts();
    KeyCounts found = checkHeads(database, keysChecked);
    requireCount("keys", found.keys(), expected.keys());
    requireCount("keys with an expiry", found.expiringKeys(), expected.expiringKeys());
    requireCount(
        "hashes with field expiries",
        found.keysWithExpiringFields(),
        expected.keysWithExpiringFields());
    require(found.equals(expected), "the sum of its expiries is not the catalog's");
    long indexed = count(RowKind.EXPIRY);
    requireCount("entries in the expiry index", indexed, keysToIndex);
    checkSlotIndex(database.slotIndex(), found.keys());
    long garbageEntries = count(RowKind.GARBAGE);
    long pages = balancePages();
    require(pageBalance == 0, "it has pages that belong to no key, or to two");
    return new Totals(
        before.keys + found.keys(),
        before.expiryEntries + indexed,
        before.pages + pages,
        before.garbageEntries + garbageEntries);
  }

  private KeyCounts checkHeads(StoredCatalog.Entry database, LongConsumer keysChecked) {
    KeyCounts counts = KeyCounts.NONE;
    try (FreezerCursor heads = cursor(RowKind.HEAD);
        FreezerCursor pages = cursor(RowKind.PAGE);
        DirectoryCheck directory = new DirectoryCheck(freezer, database)) {
      for (boolean more = heads.seek(RowKind.HEAD.startKey()); more; more = heads.next()) {
        byte[] key = RowKind.withoutPrefix(heads.key());
        directory.skipTo(key);
        try {
          Head head = checkKey(key, heads.value(Integer.MAX_VALUE), pages);
          directory.check(key, head);
          counts = counts.plus(head);
        } catch (BufferUnderflowException
            | IndexOutOfBoundsException
            | IllegalArgumentException e) {
          throw new StorageException("key " + Words.quote(key) + ": its value is malformed");
        } catch (StorageException e) {
          throw new StorageException("key " + Words.quote(key), e);
        }
        keysChecked.accept(1);
      }
      directory.skipTo(null);
    }
    return counts;
  }

  /** Rows that are being cleared may say anything. */
  private void checkSlotIndex(SlotIndexState state, long keys) {
    if (state.phase() == SlotIndexState.Phase.CLEARING) {
      return;
    }
    long count = 0;
    try (FreezerCursor rows = cursor(RowKind.SLOT)) {
      for (boolean more = rows.seek(RowKind.SLOT.startKey()); more; more = rows.next()) {
        byte[] row = RowKind.withoutPrefix(rows.key());
        byte[] key = Arrays.copyOfRange(row, Math.min(Short.BYTES, row.length), row.length);
        if (!Arrays.equals(row, RowKind.slotKey(HashSlot.of(key), key))
            || !has(RowKind.HEAD, key)) {
          throw new StorageException("the slot index lists " + Words.quote(key) + " wrongly");
        }
        count++;
      }
    }
    if (!state.hasWork()) {
      requireCount("entries in the slot index", count, state.isMaintained() ? keys : 0);
    }
  }

  private Head checkKey(byte[] key, byte[] row, FreezerCursor pages) {
    Head head = Head.of(row);
    if (head.nextDueMillis() != 0) {
      keysToIndex++;
      byte[] entry =
          ByteBuffer.allocate(Long.BYTES + key.length)
              .putLong(head.nextDueMillis())
              .put(key)
              .array();
      require(has(RowKind.EXPIRY, entry), "it is not in the expiry index");
    }
    require(
        !head.hasExpiringFields() || head.type() == ValueType.HASH,
        "it has field expiries, but is no hash");
    if (head.isPaged()) {
      require(head.valueId() < nextValueId, "its value's id would be used again");
      require(!has(RowKind.GARBAGE, RowKind.numberKey(head.valueId())), "it is queued as garbage");
    }
    ByteBuffer body = ByteBuffer.wrap(row).position(head.bodyOffset());
    head.layout()
        .check(
            head,
            body,
            new ValueLayout.StoredPages() {
              @Override
              public byte @Nullable [] read(long pageId) {
                return freezer.get(
                    family, RowKind.PAGE.diskKey(RowKind.pageKey(head.valueId(), pageId)));
              }

              @Override
              public long claim(long endPageId) {
                return claimPages(head.valueId(), endPageId, pages);
              }
            });
    return head;
  }

  /** Returns the number of a value's pages. */
  private long claimPages(long valueId, long endPageId, FreezerCursor pages) {
    long count = 0;
    for (boolean more = pages.seek(RowKind.PAGE.diskKey(RowKind.numberKey(valueId)));
        more && valueIdAt(pages) == valueId;
        more = pages.next()) {
      long pageId = pageIdAt(pages);
      boolean isCopy = pageId >= PageCopies.COPY_BIT;
      if (pageId >= (isCopy ? PageCopies.COPY_BIT | nextValueId : endPageId)) {
        throw new StorageException("page " + pageId + " is beyond its end");
      }
      count += leftovers.contains(valueId, pageId) ? 0 : 1;
    }
    pageBalance += count * hash(valueId);
    return count;
  }

  /** Returns the number of pages, garbage included. */
  private long balancePages() {
    long count = 0;
    // The queue's view comes first, since a collector deletes an entry only after its pages.
    try (FreezerCursor queue = cursor(RowKind.GARBAGE);
        FreezerCursor pages = cursor(RowKind.PAGE)) {
      boolean queued = queue.seek(RowKind.GARBAGE.startKey());
      for (boolean more = pages.seek(RowKind.PAGE.startKey()); more; more = pages.next()) {
        long valueId = valueIdAt(pages);
        while (queued && valueIdAt(queue) < valueId) {
          queued = queue.next();
        }
        if ((!queued || valueIdAt(queue) != valueId)
            && !leftovers.contains(valueId, pageIdAt(pages))) {
          pageBalance -= hash(valueId);
        }
        count++;
      }
    }
    return count;
  }

  private long count(RowKind kind) {
    long count = 0;
    try (FreezerCursor rows = cursor(kind)) {
      for (boolean more = rows.seek(kind.startKey()); more; more = rows.next()) {
        count++;
      }
    }
    return count;
  }

  private FreezerCursor cursor(RowKind kind) {
    return freezer.cursor(family, kind.endKey());
  }

  private boolean has(RowKind kind, byte[] key) {
    return freezer.get(family, kind.diskKey(key)) != null;
  }

  private static long valueIdAt(FreezerCursor row) {
    byte[] key = row.key();
    require(key.length > Long.BYTES, "a page or a garbage entry has no value id");
    return RowKind.numberAt(key, 1);
  }

  private static long pageIdAt(FreezerCursor page) {
    byte[] key = page.key();
    require(key.length > RowKind.PAGE_KEY_BYTES, "a page has no id");
    return RowKind.numberAt(key, 1 + Long.BYTES);
  }

  private static long hash(long valueId) {
    return new SplittableRandom(valueId).nextLong();
  }

  private static void requireCount(String what, long found, long expected) {
    if (found != expected) {
      throw new StorageException("it has " + found + " " + what + " instead of " + expected);
    }
  }

  private static void require(boolean condition, String complaint) {
    if (!condition) {
      throw new StorageException(complaint);
    }
  }
}
