package nds.engine.internal.btree;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import nds.engine.StorageException;

/** Validates the numbers in a stored page, since {@link Page} trusts them. */
final class PageCheck {
  private static final int MAX_SHIFT = 15;

  private PageCheck() {}

  /** Returns the page, or throws {@link StorageException}. It does not check the keys' order. */
  static Page read(long id, byte[] row) {
    try {
      if (Page.lacksSlots(row[0])) {
        checkFormat1(id, row);
        return HeapPage.of(id, row);
      }
      Page page = HeapPage.of(id, row);
      checkSlots(page, row);
      return page;
    } catch (IndexOutOfBoundsException | IllegalArgumentException | BufferUnderflowException e) {
      throw cutShort(id);
    }
  }

  private static void checkFormat1(long id, byte[] row) {
    ByteBuffer entries = ByteBuffer.wrap(row).position(1);
    while (entries.hasRemaining()) {
      skipEntry(id, entries);
    }
  }

  private static void checkSlots(Page page, byte[] row) {
    int shift = row[Page.SHIFT_AT] & 0xff;
    if (page.count() > page.slotCapacity() || page.entriesAt() > row.length || shift > MAX_SHIFT) {
      throw cutShort(page.id());
    }
    long usedBytes = (long) page.entriesAt() + page.deadBytes();
    for (int slot = 0; slot < page.count(); slot++) {
      ByteBuffer entry = ByteBuffer.wrap(row).position(page.entryAt(slot));
      skipEntry(page.id(), entry);
      usedBytes += entry.position() - page.entryAt(slot);
      if (page.entryAt(slot) < page.entriesAt() || !hasRightFragment(page, slot)) {
        throw new StorageException("page " + page.id() + " has a wrong slot");
      }
    }
    // The entries of a huge page are aligned, and so have gaps between them.
    if (shift == 0 && usedBytes != row.length) {
      throw new StorageException("page " + page.id() + " has a wrong length");
    }
  }

  private static boolean hasRightFragment(Page page, int slot) {
    byte[] key = page.key(slot);
    return (slot == 0 && !page.isLeaf())
        || (page.comparePrefix(key) == 0
            && page.fragment(slot)
                == Page.fragmentOf(key, 0, key.length, page.prefixLength(), page.level()));
  }

  private static void skipEntry(long id, ByteBuffer entries) {
    long keyBytes = Varints.read(entries);
    long valueBytes = Varints.read(entries);
    if ((keyBytes | valueBytes) < 0 || valueBytes > entries.remaining() - keyBytes) {
      throw cutShort(id);
    }
    entries.position(entries.position() + (int) (keyBytes + valueBytes));
  }

  private static StorageException cutShort(long id) {
    return new StorageException("page " + id + " is cut short");
  }
}
