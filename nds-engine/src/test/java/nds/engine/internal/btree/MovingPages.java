package nds.engine.internal.btree;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/**
 * The strictest source that a tree may meet. Each load, write or change ends every other view, and
 * of a change only the announced range is kept.
 */
final class MovingPages implements PageSource {
  final Map<Long, byte[]> stored = new HashMap<>();

  /** The distinct pages that this transaction has loaded. */
  final Set<Long> loaded = new HashSet<>();

  private final TreePath[] paths = {new TreePath(View::new), new TreePath(View::new)};
  private final View spare = new View();
  private View current;
  private long nextId = 1;
  private long shapeVersion;

  /** In every other transaction, the stored pages are copied on write. */
  private long firstOwnId;

  private final class View extends Page {
    private byte[] bytes;
    private int changedFrom;
    private int changedTo;

    void open(long id, int newLength) {
      endView();
      bytes = Arrays.copyOf(stored.get(id), newLength);
      show(id, ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN), 0, newLength);
      changedFrom = 0;
      changedTo = 0;
      current = this;
    }

    @Override
    protected void beginChange(int from, int to, int newLength) {
      assertThat(current == this && !isShared(id())).isTrue();
      open(id(), newLength);
      changedFrom = from;
      changedTo = to;
    }

    void end() {
      byte[] old = stored.get(id());
      int shared = Math.min(old.length, bytes.length);
      int to = Math.min(changedTo, shared);
      int from = Math.min(changedFrom, to);
      if (!Arrays.equals(old, 0, from, bytes, 0, from)
          || !Arrays.equals(old, to, shared, bytes, to, shared)) {
        throw new AssertionError("page " + id() + " has changed outside the announced range");
      }
      stored.put(id(), bytes);
      memory = null;
    }
  }

  void clear() {
    endView();
    firstOwnId = 0;
    stored.clear();
    shapeVersion++;
  }

  void endTransaction() {
    endView();
    loaded.clear();
    firstOwnId = firstOwnId == 0 ? nextId : 0;
  }

  /** Returns a copy of a page that has passed the product's check. */
  Page checked(long id) {
    endView();
    return PageCheck.read(id, stored.get(id).clone());
  }

  @Override
  public TreePath pathFor(long rootId, byte[] key) {
    return paths[0];
  }

  @Override
  public TreePath pathNear(long rootId, boolean isLastHalf) {
    return paths[isLastHalf ? 1 : 0];
  }

  @Override
  public long valueId() {
    return 1;
  }

  @Override
  public long shapeVersion() {
    return shapeVersion;
  }

  @Override
  public void load(long id, Page view) {
    endView();
    loaded.add(id);
    ((View) view).open(id, stored.get(id).length);
  }

  @Override
  public Page load(long id) {
    load(id, spare);
    return spare;
  }

  @Override
  public void reload(long id, Page view) {
    load(id, view);
  }

  @Override
  public Page reload(long id) {
    return load(id);
  }

  @Override
  public boolean tryToReload(Page view) {
    load(view.id(), view);
    return true;
  }

  @Override
  public boolean isShared(long id) {
    return id != Page.INLINE && id < firstOwnId;
  }

  @Override
  public void beginChange() {}

  @Override
  public long newPageId() {
    endView();
    return nextId++;
  }

  @Override
  public void add(long id, HeapPage content, int spareBytes) {
    endView();
    shapeVersion++;
    assertThat(stored.put(id, Arrays.copyOf(content.array(), content.length())) == null).isTrue();
  }

  @Override
  public void replace(long id, HeapPage content) {
    endView();
    assertThat(isShared(id)).isFalse();
    assertThat(stored.put(id, Arrays.copyOf(content.array(), content.length())) != null).isTrue();
  }

  @Override
  public void free(long id) {
    endView();
    shapeVersion++;
    assertThat(stored.remove(id) != null).isTrue();
  }

  @Override
  public void settled() {
    endView();
  }

  private void endView() {
    if (current != null) {
      current.end();
      current = null;
    }
  }
}
