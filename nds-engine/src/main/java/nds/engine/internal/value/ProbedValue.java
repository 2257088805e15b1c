package nds.engine.internal.value;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import nds.engine.ValueType;
import nds.engine.internal.btree.HeapPage;
import nds.engine.internal.btree.Page;
import nds.engine.internal.btree.TreeProbe;
import nds.engine.internal.btree.Varints;
import nds.engine.internal.format.ChunkLayout;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.TreeLayout;
import nds.engine.internal.rows.ColumnFamily;
import nds.eviction.Row;
import org.jspecify.annotations.Nullable;

/**
 * A value with pages, as one round of a {@link FetchPlanner} sees it. Using it asks for the pages
 * that are missing, counts no access, and changes nothing.
 */
public final class ProbedValue implements TreeProbe.Pages {
  /** The steps that asking for a page costs, for each leaf's worth of bytes. */
  private static final int STEPS_PER_LEAF = 2;

  /** Whether the running plan has asked for any page. */
  boolean lacksPages;

  /** Whether the running plan needs the content of such a page to go on. */
  boolean isBlocked;

  private final FetchPlanner planner;
  private final ColumnFamily family;
  private final Head head;
  private final long length;
  private byte[] extra = {};
  private final List<TreeProbe> trees = new ArrayList<>();
  private final Map<Long, Page> copies = new HashMap<>();
  private final Set<Long> requested = new HashSet<>();

  ProbedValue(FetchPlanner planner, ColumnFamily family, Head head, Row row) {
    this.planner = planner;
    this.family = family;
    this.head = head;
    length = head.layout().length(head, row);
    if (head.layout() instanceof TreeLayout) {
      ByteBuffer body = ByteBuffer.wrap(row.valueFrom(head.bodyOffset()));
      Varints.read(body); // The next page id.
      for (long left = Varints.read(body); left > 0; left--) {
        trees.add(TreeProbe.read(body, this));
      }
      extra = Arrays.copyOfRange(body.array(), body.position(), body.limit());
    }
  }

  public void requireEngineOpen() {
    planner.values.store.requireOpen();
  }

  public ValueType type() {
    requireEngineOpen();
    return head.type();
  }

  public boolean hasExpiredFields() {
    return head.hasExpiringFields() && head.hasExpiredFieldsAt(planner.values.txn.nowMillis());
  }

  /** The number of a string's bytes, or of the entries in the first tree. */
  public long length() {
    return length;
  }

  /** See {@link PagedValue#extra}. */
  public byte[] extra() {
    return extra;
  }

  /** Returns an empty tree if the value has no such tree. */
  public TreeProbe tree(int index) {
    planner.takeSteps(1);
    return index < trees.size() ? trees.get(index) : TreeProbe.empty(this);
  }

  /** Asks for the chunks of a half-open range of a string's bytes. */
  public void requestBytes(long from, long to) {
    long end = head.layout() instanceof ChunkLayout ? Math.min(to, length) : 0;
    int chunkBytes = ChunkLayout.CHUNK_BYTES;
    for (long id = Math.max(from, 0) / chunkBytes; from < end && id * chunkBytes < end; id++) {
      planner.takeSteps(STEPS_PER_LEAF * (chunkBytes / Page.MAX_BYTES - 1));
      request(id, /* isSmall= */ true);
    }
  }

  @Override
  public @Nullable Page load(long id, boolean isSmall) {
    Page page = copies.get(id);
    if (page != null) {
      return page;
    }
    Row row = findOrRequest(id, isSmall);
    if (row == null || row.isAbsent()) {
      isBlocked = true;
      return null;
    }
    planner.takeSteps(STEPS_PER_LEAF * (1 + row.valueLength() / Page.MAX_BYTES));
    page = HeapPage.of(id, row.valueFrom(0));
    copies.put(id, page);
    return page;
  }

  @Override
  public void request(long id, boolean isSmall) {
    findOrRequest(id, isSmall);
  }

  void beginPlan() {
    lacksPages = false;
    isBlocked = false;
  }

  private @Nullable Row findOrRequest(long id, boolean isSmall) {
    if (!requested.contains(id)) {
      planner.takeSteps(STEPS_PER_LEAF);
      byte[] key = RowKind.pageKey(head.valueId(), id);
      Row row = planner.values.store.cache.find(family.pages(), key);
      if (row != null) {
        return row;
      }
      requested.add(id);
      planner.request(family, key, isSmall);
    }
    lacksPages = true;
    return null;
  }
}
