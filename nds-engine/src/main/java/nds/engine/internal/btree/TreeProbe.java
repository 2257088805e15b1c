package nds.engine.internal.btree;

import java.nio.ByteBuffer;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Finds out which pages an operation on a stored tree will need, without waiting for any. It goes
 * as far as the pages in memory lead, and asks for the first missing page of each path. Repeating a
 * call once those have arrived takes it one level further.
 */
public final class TreeProbe {
  /** Stands for an index that depends on a page that is not in memory yet. */
  public static final long UNKNOWN = -1;

  /** The pages of one value. A small page is one that is known to have a few kilobytes at most. */
  public interface Pages {
    /** Returns a page, or else asks for it and returns null. */
    @Nullable Page load(long id, boolean isSmall);

    /** Asks for a leaf whose content the probe does not need, unless it is in memory. */
    void request(long id, boolean isSmall);
  }

  private final Pages pages;
  private final long size;
  private final long rootId;
  private final @Nullable Page inlineRoot;

  private TreeProbe(Pages pages, long size, long rootId, @Nullable Page inlineRoot) {
    this.pages = pages;
    this.size = size;
    this.rootId = rootId;
    this.inlineRoot = inlineRoot;
  }

  public static TreeProbe empty(Pages pages) {
    return new TreeProbe(pages, 0, Page.INLINE, null);
  }

  /** Reads the next tree in a head's body, and moves the body past it. */
  public static TreeProbe read(ByteBuffer body, Pages pages) {
    long size = Varints.read(body);
    if (size == 0) {
      return empty(pages);
    }
    long rootId = Varints.read(body);
    if (rootId != Page.INLINE) {
      return new TreeProbe(pages, size, rootId, null);
    }
    int length = (int) Varints.read(body);
    Page inlineRoot = HeapPage.within(Page.INLINE, body, body.position(), length);
    body.position(body.position() + length);
    return new TreeProbe(pages, size, rootId, inlineRoot);
  }

  public long size() {
    return size;
  }

  /** Asks for the path to a key. */
  public void request(byte[] key) {
    Page page = root();
    while (page != null && page.level() > 1) {
      page = child(page, page.childFor(key));
    }
    if (page != null && !page.isLeaf()) {
      requestLeaf(page, page.childFor(key));
    }
  }

  /** Returns a key's value, or null if there is none or it is not in memory yet. */
  public byte @Nullable [] get(byte[] key) {
    Page page = root();
    while (page != null && !page.isLeaf()) {
      page = child(page, page.childFor(key));
    }
    int slot = page == null ? -1 : page.search(key);
    return page == null || slot < 0 ? null : page.value(slot);
  }

  /** Counts the entries before a key, or up to and including it. It may be {@link #UNKNOWN}. */
  public long countBefore(byte[] key, boolean inclusive) {
    long index = 0;
    Page page = root();
    while (page != null && !page.isLeaf()) {
      int slot = page.childFor(key);
      index += page.sizeBefore(slot);
      page = child(page, slot);
    }
    if (page == null) {
      return size == 0 ? 0 : UNKNOWN;
    }
    int slot = page.search(key);
    return index + (slot < 0 ? -slot - 1 : inclusive ? slot + 1 : slot);
  }

  /**
   * Asks for the pages of a half-open range of indexes, in the order in which a walk meets them.
   *
   * @param visitor if given, receives the key and the value of each entry that is in memory
   */
  public void requestRange(
      long from, long to, boolean descending, @Nullable BiConsumer<byte[], byte[]> visitor) {
    Page root = Math.max(from, 0) < Math.min(to, size) ? root() : null;
    if (root != null) {
      new RangeWalk(from, to, descending, visitor).enter(root, 0, size);
    }
  }

  private @Nullable Page root() {
    return size == 0 || inlineRoot != null ? inlineRoot : pages.load(rootId, size > 1);
  }

  private @Nullable Page child(Page parent, int slot) {
    return pages.load(parent.childId(slot), isSmall(parent, slot));
  }

  private void requestLeaf(Page parent, int slot) {
    pages.request(parent.childId(slot), isSmall(parent, slot));
  }

  /** A leaf exceeds its limit only with one huge entry, and an inner page only with huge keys. */
  private static boolean isSmall(Page parent, int slot) {
    return parent.childSize(slot) > 1 && !parent.isOversized();
  }

  private final class RangeWalk {
    /** Inner pages are asked for only as far ahead as their leaves are likely to be read. */
    private static final int MAX_MISSING_INNER_PAGES = 32;

    private final long from;
    private final long to;
    private final boolean descending;
    private final @Nullable BiConsumer<byte[], byte[]> visitor;
    private int missingInnerPages;

    RangeWalk(
        long from, long to, boolean descending, @Nullable BiConsumer<byte[], byte[]> visitor) {
      this.from = from;
      this.to = to;
      this.descending = descending;
      this.visitor = visitor;
    }

    /** Walks a page whose entries have the indexes from {@code start} until {@code end}. */
    void enter(Page page, long start, long end) {
      long edge = descending ? end : start;
      for (int i = 0; i < page.count() && (descending ? edge > from : edge < to); i++) {
        int slot = descending ? page.count() - 1 - i : i;
        long entries = page.isLeaf() ? 1 : page.childSize(slot);
        long first = descending ? edge - entries : edge;
        edge = descending ? first : first + entries;
        if (first < to && first + entries > from && missingInnerPages < MAX_MISSING_INNER_PAGES) {
          enterSlot(page, slot, first, first + entries);
        }
      }
    }

    private void enterSlot(Page page, int slot, long start, long end) {
      if (page.isLeaf()) {
        if (visitor != null) {
          visitor.accept(page.key(slot), page.value(slot));
        }
      } else if (page.level() == 1 && visitor == null) {
        requestLeaf(page, slot);
      } else {
        Page child = child(page, slot);
        if (child != null) {
          enter(child, start, end);
        } else if (page.level() > 1) {
          missingInnerPages++;
        }
      }
    }
  }
}
