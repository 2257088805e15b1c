package nds.engine.internal.value;

import java.util.ArrayList;
import java.util.List;
import nds.engine.StorageException;
import nds.engine.internal.keyspace.LargeValues;
import nds.engine.internal.tier.Family;
import nds.engine.internal.tier.RowKind;
import nds.engine.internal.tier.Tier;
import nds.engine.internal.tree.Page;
import nds.eviction.DecodedCache;
import nds.eviction.Row;
import org.jspecify.annotations.Nullable;

/** Decoded pages, and the way back to their rows for those that the running command has changed. */
public final class PageCache {
  private static final int MAX_CHANGED_PAGES = 64;

  /** A command that has got through this many pages is not worth parking and running again. */
  private static final int MAX_LOADS_TO_REPEAT = 2048;

  private record Key(long valueId, long pageId) {
    // Written out because a record's own are linked at first use, which is slow.
    @Override
    public int hashCode() {
      return Long.hashCode(valueId * 0x9E3779B97F4A7C15L + pageId);
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Key key && key.valueId == valueId && key.pageId == pageId;
    }
  }

  private static final class Entry {
    final Family family;
    final Key key;
    final byte[] rowKey;
    final Page page;
    boolean stored;
    boolean changed;
    int weight;

    Entry(Family family, Key key, Page page, boolean stored) {
      this.family = family;
      this.key = key;
      this.rowKey = RowKind.pageKey(key.valueId, key.pageId);
      this.page = page;
      this.stored = stored;
      this.weight = page.heapBytes();
      page.bookkeeping = this;
    }
  }

  private final Tier tier;
  private final LargeValues largeValues;
  private final DecodedCache<Key, Entry> decoded;
  private final List<Entry> changed = new ArrayList<>();
  private boolean wroteBack;
  private int loadsInCommand;
  private long loads;

  public PageCache(Tier tier, LargeValues largeValues, long capacityBytes) {
    this.tier = tier;
    this.largeValues = largeValues;
    this.decoded = new DecodedCache<>(capacityBytes, entry -> entry.weight);
  }

  public long bytes() {
    return decoded.bytes();
  }

  public void setCapacityBytes(long capacityBytes) {
    decoded.setCapacityBytes(capacityBytes);
  }

  /** Pages that commands have asked for, wherever they were. */
  public long loads() {
    return loads;
  }

  public void clear() {
    decoded.clear();
  }

  Page load(Family family, long valueId, long pageId) {
    noteLoad();
    Key key = new Key(valueId, pageId);
    Entry entry = known(key);
    if (entry == null) {
      byte[] row = tier.page(family, RowKind.pageKey(valueId, pageId));
      if (row == null) {
        throw new StorageException(
            "the freezer is damaged: page " + pageId + " of value " + valueId + " is missing");
      }
      entry = new Entry(family, key, Page.decode(pageId, row, row.length), true);
      decoded.put(key, entry);
    }
    return entry.page;
  }

  void noteLoad() {
    loads++;
    if (++loadsInCommand == MAX_LOADS_TO_REPEAT) {
      tier.forbidParking();
    }
  }

  boolean isDecoded(long valueId, long pageId) {
    return known(new Key(valueId, pageId)) != null;
  }

  void add(Family family, long valueId, Page page) {
    Entry entry = new Entry(family, new Key(valueId, page.id()), page, false);
    decoded.put(entry.key, entry);
    changing(page);
  }

  void changing(Page page) {
    if (page.bookkeeping instanceof Entry entry && !entry.changed) {
      entry.changed = true;
      changed.add(entry);
    }
  }

  void free(Family family, long valueId, long pageId) {
    Key key = new Key(valueId, pageId);
    Entry entry = known(key);
    if (entry != null) {
      decoded.remove(key);
      changed.remove(entry);
      entry.page.bookkeeping = null;
    }
    if (entry == null || entry.stored) {
      tier.rows.delete(family.pages(), RowKind.pageKey(valueId, pageId), Row.PLAIN);
    }
  }

  /** Keeps a long command from holding all that it changes on the heap. */
  void writeBackIfMany() {
    if (changed.size() > MAX_CHANGED_PAGES) {
      writeBack();
      largeValues.keepMemoryBounded();
    }
  }

  void writeBack() {
    for (int i = 0; i < changed.size(); i++) {
      wroteBack = true;
      write(changed.get(i));
    }
    changed.clear();
  }

  void endCommand(boolean rolledBack) {
    if (rolledBack && wroteBack) {
      decoded.clear();
    }
    for (int i = 0; i < changed.size(); i++) {
      decoded.remove(changed.get(i).key);
    }
    changed.clear();
    wroteBack = false;
    loadsInCommand = 0;
  }

  private void write(Entry entry) {
    Page page = entry.page;
    int from = page.changedFrom();
    boolean patched =
        entry.stored
            && tier.rows.patch(
                entry.family.pages(),
                entry.rowKey,
                page.length(),
                from,
                page.data(),
                from,
                page.changedTo() - from);
    if (!patched) {
      tier.rows.put(
          entry.family.pages(),
          entry.rowKey,
          page.data(),
          page.length(),
          entry.stored ? Row.PLAIN : Row.NEW);
    }
    page.forgetChanges();
    entry.stored = true;
    entry.changed = false;
    if (entry.weight != page.heapBytes()) {
      entry.weight = page.heapBytes();
      decoded.put(entry.key, entry);
    }
  }

  /** The cache may have dropped a page that has changed. */
  private @Nullable Entry known(Key key) {
    Entry cached = decoded.get(key);
    for (int i = 0; cached == null && i < changed.size(); i++) {
      if (changed.get(i).key.equals(key)) {
        return changed.get(i);
      }
    }
    return cached;
  }
}
