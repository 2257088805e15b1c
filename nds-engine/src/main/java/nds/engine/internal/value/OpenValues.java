package nds.engine.internal.value;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The collections that the running transaction has open, at most one for each key. */
final class OpenValues {
  private static final int MAX_SEARCHED = 8;
  private static final int BUFFER_BYTES = 6 * 1024;

  private record Place(int database, byte[] key) implements Comparable<Place> {
    @Override
    public int compareTo(Place other) {
      return database != other.database
          ? database - other.database
          : Arrays.compare(key, other.key);
    }
  }

  private final List<PagedValue> first = new ArrayList<>();
  private final Map<Place, PagedValue> further = new TreeMap<>();
  private final List<PagedValue> drafts = new ArrayList<>();

  /**
   * For the head of the first small value that a transaction opens, which is mostly the only one.
   */
  private final ByteBuffer buffer = ByteBuffer.allocate(BUFFER_BYTES);

  private boolean isBufferLent;

  /** The last value with pages that was opened at a key, in this transaction or an earlier one. */
  @Nullable PagedValue lastPaged;

  /** Returns a buffer of this length that is valid until the transaction ends. */
  ByteBuffer lendBuffer(int length) {
    if (isBufferLent || length > BUFFER_BYTES) {
      return ByteBuffer.allocate(length);
    }
    isBufferLent = true;
    return buffer.clear().limit(length);
  }

  void endTransaction() {
    closeAll();
    isBufferLent = false;
  }

  @Nullable PagedValue find(int database, byte[] key) {
    for (int i = 0; i < first.size(); i++) {
      if (first.get(i).isAt(database, key)) {
        return first.get(i);
      }
    }
    return further.isEmpty() ? null : further.get(new Place(database, key));
  }

  void add(PagedValue value) {
    if (first.size() < MAX_SEARCHED) {
      first.add(value);
    } else {
      further.put(new Place(value.database().index(), value.key()), value);
    }
  }

  void addDraft(PagedValue value) {
    drafts.add(value);
  }

  /** Saves the key's open collection, if any, before its head is read directly. */
  void save(int database, byte[] key) {
    PagedValue value = find(database, key);
    if (value != null) {
      value.save();
    }
  }

  /** Saves and closes the key's open collection, if any, before its head is written directly. */
  void close(int database, byte[] key) {
    PagedValue value = find(database, key);
    if (value != null) {
      value.save();
      value.close();
      if (!first.remove(value)) {
        further.remove(new Place(database, key));
      }
    }
  }

  /** Brings the heads into memory that {@link #saveAll} will replace. */
  void loadHeadsToSave() {
    first.forEach(PagedValue::loadHeadIfChanged);
    further.values().forEach(PagedValue::loadHeadIfChanged);
  }

  void saveAll() {
    for (int i = 0; i < first.size(); i++) {
      first.get(i).save();
    }
    if (!further.isEmpty()) {
      further.values().forEach(PagedValue::save);
    }
  }

  /** Unsaved changes are dropped. */
  void closeAll() {
    closeAll(first);
    closeAll(drafts);
    if (!further.isEmpty()) {
      further.values().forEach(PagedValue::close);
      further.clear();
    }
  }

  private static void closeAll(List<PagedValue> values) {
    for (int i = 0; i < values.size(); i++) {
      values.get(i).close();
    }
    values.clear();
  }
}
