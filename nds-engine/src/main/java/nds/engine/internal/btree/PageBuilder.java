package nds.engine.internal.btree;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;

/** Lays entries out as a new page, with no dead space and with the longest shared prefix. */
final class PageBuilder {
  private static final int MAX_PREFIX_BYTES = 255;

  private PageBuilder() {}

  /** Builds a page with the spare slots that the next few inserts need. */
  static HeapPage build(long id, int level, List<Entry> entries) {
    int count = entries.size();
    int wanted = 2 + (level == 0 ? count / 2 : count / 8);
    return build(id, level, entries, Math.min(wanted, slotsToFill(level, entries)));
  }

  /** Estimates how many more entries like these a page takes before it is split. */
  static int slotsToFill(int level, List<Entry> entries) {
    long payloadBytes = Math.max(Entry.payloadBytes(entries), 1);
    long fitting = (long) Page.maxBytes(level) * entries.size() / payloadBytes + 1;
    return (int) Math.max(0, Math.min(fitting, Page.maxEntries(level)) - entries.size());
  }

  static HeapPage build(long id, int level, List<Entry> entries, int spareSlots) {
    int count = entries.size();
    // The first key of an inner page is ignored.
    int firstKeyed = level == 0 ? 0 : 1;
    int prefixLength =
        count - firstKeyed < 2
            ? 0
            : Math.min(
                entries.get(firstKeyed).sharedKeyLength(entries.get(count - 1)), MAX_PREFIX_BYTES);
    int slotsAt = Page.HEADER_BYTES + prefixLength;
    int entriesAt = slotsAt + (count + spareSlots) * Page.slotBytes(level);
    int shift = 0;
    long length;
    while ((length = lengthOf(entries, entriesAt, shift)) >> shift > Character.MAX_VALUE) {
      shift++;
    }

    byte[] bytes = new byte[Math.toIntExact(length)];
    ByteBuffer page = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    bytes[0] = (byte) (Page.SLOTTED | level);
    bytes[Page.SHIFT_AT] = (byte) shift;
    bytes[Page.PREFIX_LENGTH_AT] = (byte) prefixLength;
    page.putChar(Page.COUNT_AT, (char) count);
    page.putChar(Page.SLOT_CAPACITY_AT, (char) (count + spareSlots));
    if (prefixLength > 0) {
      Entry last = entries.get(count - 1);
      System.arraycopy(last.keyBytes(), last.keyAt(), bytes, Page.HEADER_BYTES, prefixLength);
    }
    for (int slot = 0, at = entriesAt; slot < count; slot++) {
      Entry entry = entries.get(slot);
      at = (int) aligned(at, shift);
      int slotAt = slotsAt + slot * Page.slotBytes(level);
      writeSlot(page, slotAt, level, entry, at >> shift, prefixLength);
      at = Varints.write(bytes, Varints.write(bytes, at, entry.keyLength()), entry.valueLength());
      System.arraycopy(entry.keyBytes(), entry.keyAt(), bytes, at, entry.keyLength());
      at += entry.keyLength();
      System.arraycopy(entry.valueBytes(), entry.valueAt(), bytes, at, entry.valueLength());
      at += entry.valueLength();
    }
    return HeapPage.within(id, page, 0, bytes.length);
  }

  static void writeSlot(
      ByteBuffer memory, int slotAt, int level, Entry entry, int entryOffset, int prefixLength) {
    long fragment =
        Page.fragmentOf(entry.keyBytes(), entry.keyAt(), entry.keyLength(), prefixLength, level);
    if (level == 0) {
      memory.putInt(slotAt, (int) fragment << 16 | entryOffset);
    } else {
      memory.putLong(slotAt, fragment << 16 | entryOffset);
      memory.putLong(slotAt + Page.CHILD_ID_AT, entry.childId());
      memory.putLong(slotAt + Page.CHILD_SIZE_AT, entry.size());
    }
  }

  private static long lengthOf(List<Entry> entries, int entriesAt, int shift) {
    long length = entriesAt;
    for (int i = 0; i < entries.size(); i++) {
      length = aligned(length, shift) + entries.get(i).storedBytes();
    }
    return length;
  }

  private static long aligned(long offset, int shift) {
    return (offset + (1L << shift) - 1) >> shift << shift;
  }
}
