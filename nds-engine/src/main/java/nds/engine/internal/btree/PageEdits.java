package nds.engine.internal.btree;

import java.nio.ByteBuffer;
import java.util.Objects;

/**
 * Changes pages in place. A method that returns false has changed nothing, and its caller builds
 * the page again with the change.
 */
final class PageEdits {
  private static final byte[] ZEROS = new byte[Page.MAX_BYTES];

  private PageEdits() {}

  /** Appends an entry, and gives it a slot. An inner page's first slot cannot be taken. */
  static boolean tryToInsert(Page page, int slot, byte[] key, Entry entry) {
    if (page.count == page.slotCapacity()
        || !hasRoomFor(page, page.count + 1, entry.payloadBytes())
        || page.comparePrefix(key) != 0) {
      return false;
    }
    int entryOffset = page.length;
    page.beginChange(0, slotOffset(page, page.count + 1), entryOffset + (int) entry.storedBytes());
    moveSlots(page, slot, slot + 1);
    writeEntry(page, slot, entryOffset, entry);
    return true;
  }

  /** Replaces the value of a leaf's entry, whose key is given. */
  static boolean tryToReplace(Page page, int slot, byte[] key, byte[] value) {
    int growth = value.length - page.valueLength(slot);
    if (growth == 0 && !page.isOversized()) {
      int from = page.valueOffset(slot) - page.base;
      page.beginChange(from, from + value.length, page.length);
      page.memory.put(page.base + from, value);
      return true;
    }
    if (!hasRoomFor(page, page.count, (long) growth + Varints.sizeOf(value.length))) {
      return false;
    }
    Entry entry = Entry.ofLeaf(key, value);
    erase(page, slot);
    int entryOffset = page.length;
    int from = slotOffset(page, slot);
    page.beginChange(from, from + page.slotBytes, entryOffset + (int) entry.storedBytes());
    writeEntry(page, slot, entryOffset, entry);
    return true;
  }

  static boolean tryToRemove(Page page, int fromSlot, int toSlot) {
    if (page.isOversized()) {
      return false;
    }
    for (int slot = fromSlot; slot < toSlot; slot++) {
      erase(page, slot);
    }
    page.beginChange(0, slotOffset(page, page.count), page.length);
    moveSlots(page, toSlot, fromSlot);
    return true;
  }

  static void setValueByte(Page page, int slot, int index, byte content) {
    int at = page.valueOffset(slot) - page.base + Objects.checkIndex(index, page.valueLength(slot));
    page.beginChange(at, at + 1, page.length);
    page.memory.put(page.base + at, content);
  }

  static void setChildId(Page page, int slot, long childId) {
    setLong(page, slotOffset(page, slot) + Page.CHILD_ID_AT, childId);
  }

  static void setChildSize(Page page, int slot, long size) {
    setLong(page, slotOffset(page, slot) + Page.CHILD_SIZE_AT, size);
  }

  private static boolean hasRoomFor(Page page, int newCount, long morePayloadBytes) {
    return !page.isOversized()
        && newCount <= Page.maxEntries(page.level())
        && page.payloadBytes() + morePayloadBytes <= Page.maxBytes(page.level())
        && page.deadBytes() <= page.maxDeadBytes();
  }

  /** Cuts off an entry at the end of the page, and overwrites any other, so that no copy stays. */
  private static void erase(Page page, int slot) {
    int from = page.entryAt(slot) - page.base;
    int to = page.valueOffset(slot) + page.valueLength(slot) - page.base;
    if (to == page.length) {
      page.beginChange(from, from, from);
      return;
    }
    page.beginChange(from, to, page.length);
    for (int at = from; at < to; at += ZEROS.length) {
      page.memory.put(page.base + at, ZEROS, 0, Math.min(to - at, ZEROS.length));
    }
    page.beginChange(Page.DEAD_BYTES_AT, Page.HEADER_BYTES, page.length);
    page.memory.putChar(page.base + Page.DEAD_BYTES_AT, (char) (page.deadBytes() + to - from));
  }

  /** Moves the slots from one on to another place, and changes the count to match. */
  private static void moveSlots(Page page, int firstMoved, int newPlace) {
    ByteBuffer memory = page.memory;
    int from = page.slotAt(firstMoved);
    int end = page.slotAt(page.count);
    memory.put(page.slotAt(newPlace), memory, from, end - from);
    page.count += newPlace - firstMoved;
    memory.putChar(page.base + Page.COUNT_AT, (char) page.count);
    for (int at = page.slotAt(page.count); at < end; at += Integer.BYTES) {
      memory.putInt(at, 0);
    }
  }

  private static void writeEntry(Page page, int slot, int entryOffset, Entry entry) {
    ByteBuffer memory = page.memory;
    PageBuilder.writeSlot(
        memory, page.slotAt(slot), page.level(), entry, entryOffset, page.prefixLength());
    int at = Varints.write(memory, page.base + entryOffset, entry.keyLength());
    at = Varints.write(memory, at, entry.valueLength());
    memory.put(at, entry.keyBytes(), entry.keyAt(), entry.keyLength());
    memory.put(at + entry.keyLength(), entry.valueBytes(), entry.valueAt(), entry.valueLength());
  }

  private static void setLong(Page page, int offset, long value) {
    page.beginChange(offset, offset + Long.BYTES, page.length);
    page.memory.putLong(page.base + offset, value);
  }

  private static int slotOffset(Page page, int slot) {
    return page.slotAt(slot) - page.base;
  }
}
