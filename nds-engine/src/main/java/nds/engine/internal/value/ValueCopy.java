package nds.engine.internal.value;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import nds.engine.internal.btree.HeapPage;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.ValueLayout;
import nds.engine.internal.keyspace.LiveKey;
import nds.engine.internal.rows.ColdRowsException;
import nds.engine.internal.rows.ColumnFamily;
import nds.engine.internal.rows.SlicedReader;
import nds.engine.internal.txn.Slices;
import nds.eviction.Row;
import org.jspecify.annotations.Nullable;

/**
 * Copies the pages of a value. Their ids are relative to the value, so their content stays the
 * same.
 */
final class ValueCopy {
  private final Values values;
  private final ColumnFamily from;
  private final ColumnFamily to;
  private final long valueId;
  private final long copyId;

  /** Only a string may lack some of its pages. */
  private final boolean sparse;

  private ValueCopy(LiveKey found, LocalDatabase target) {
    values = target.values;
    from = found.family();
    valueId = found.head().valueId();
    sparse = found.head().layout().paging() == ValueLayout.Paging.CHUNKS;
    to = target.familyForWriting();
    copyId = values.valueIds.allocate(to);
  }

  /** Returns the id of the copy, which is discarded at the commit unless a head adopts it. */
  static long run(LocalDatabase source, byte[] key, LocalDatabase target) {
    LiveKey found = requireNonNull(source.peekAgain(key));
    ValueCopy copy = new ValueCopy(found, target);
    if (copy.sparse) {
      StringChunks.forEachPageId(found.length(), copy::copyPages);
    } else {
      PagedValue.forEachPageId(source, found, copy::copyPages);
    }
    return copy.copyId;
  }

  private void copyPages(long[] ids) {
    for (int i = 0; i < ids.length; i++) {
      values.pageRows.noteLoad(Slices.STEPS_PER_PAGE / 4);
      byte[] page = read(ids, i);
      if (page != null) {
        // No dirty page has the layout of format 1.
        page = sparse ? page : HeapPage.of(ids[i], page).array();
        byte[] key = RowKind.pageKey(copyId, ids[i]);
        values.txn.beginWrite().put(to.pages(), key, page, page.length, Row.NEW);
        values.valueIds.keepMemoryBounded();
        values.txn.slices.charge(page.length / PageRows.BYTES_PER_STEP);
      } else if (!sparse) {
        throw PageRows.missing(valueId, ids[i]);
      }
    }
  }

  /** If the page is cold, those after it are read with it. */
  private byte @Nullable [] read(long[] ids, int index) {
    byte[] key = RowKind.pageKey(valueId, ids[index]);
    SlicedReader reader = values.store.slicedReader();
    if (reader != null && reader.isCold(from, key)) {
      values.store.readAhead(from, valueId, Arrays.copyOfRange(ids, index, ids.length));
    }
    try {
      return values.store.page(from, key);
    } catch (ColdRowsException cold) {
      for (int next = index + 1; next < ids.length; next++) {
        cold.missing().add(from, RowKind.PAGE, RowKind.pageKey(valueId, ids[next]));
      }
      throw cold;
    }
  }
}
