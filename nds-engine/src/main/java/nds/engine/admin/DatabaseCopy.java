package nds.engine.admin;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;
import nds.engine.Position;
import nds.engine.internal.format.Head;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.store.Commit;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.FreezerCursor;
import nds.engine.internal.store.FreezerReader;

/**
 * Copies one database from a freezer into another, row by row. Value ids are shared by all
 * databases of a freezer, so those of the copy are moved past the target's own.
 */
final class DatabaseCopy {
  private static final long TABLE_BYTES = 64 << 20;

  private final FreezerCursor rows;
  private final long valueIdShift;
  private final LongConsumer keysCopied;
  private final RowBuffer buffer = new RowBuffer();
  private boolean more;

  private DatabaseCopy(FreezerCursor rows, long valueIdShift, LongConsumer keysCopied) {
    this.rows = rows;
    this.valueIdShift = valueIdShift;
    this.keysCopied = keysCopied;
    more = rows.seek(new byte[0]);
  }

  /** The copy takes the place of the target's database, and the target gets a unique position. */
  static void run(FreezerReader source, int database, Freezer target, LongConsumer keysCopied) {
    StoredCatalog from = FreezerReader.catalogOf(source);
    StoredCatalog to = FreezerReader.catalogOf(target);
    // A crash can leave a column family under the id that is to be used next.
    target.retainColumnFamilies(familiesOf(to.withKeys()));
    List<StoredCatalog.Entry> entries = new ArrayList<>(to.withKeys());
    entries.removeIf(entry -> entry.database() == database);
    for (StoredCatalog.Entry entry : from.withKeys()) {
      if (entry.database() == database) {
        try (FreezerCursor rows = source.cursor(entry.family(), RowKind.EXPIRY.endKey())) {
          new DatabaseCopy(rows, to.nextValueId(), keysCopied).writeTo(target, to.nextFamilyId());
        }
        entries.add(
            new StoredCatalog.Entry(database, to.nextFamilyId(), entry.counts(), entry.backfill()));
      }
    }
    StoredCatalog after =
        new StoredCatalog(
            to.nextFamilyId() + 1,
            to.nextValueId() + from.nextValueId(),
            entries,
            Position.unique());
    target.commit(new Commit(after.encode(), List.of()));
    target.retainColumnFamilies(familiesOf(entries));
  }

  private static List<Integer> familiesOf(List<StoredCatalog.Entry> entries) {
    return entries.stream().map(StoredCatalog.Entry::family).toList();
  }

  private void writeTo(Freezer target, int family) {
    while (more) {
      Commit.Changes table = new Commit.Changes(family, TABLE_BYTES, this::fillTable);
      target.commit(new Commit(target.catalog(), List.of(table)));
    }
  }

  private void fillTable(Commit.Sink sink) {
    for (long bytes = 0; more && bytes < TABLE_BYTES; more = rows.next()) {
      byte[] key = rows.key();
      if (RowKind.SLOT.isKindOf(key)) {
        // A server that wants the slot index builds it again.
        continue;
      }
      byte[] value = rows.value(Integer.MAX_VALUE);
      if (RowKind.HEAD.isKindOf(key)) {
        shiftHead(value);
        keysCopied.accept(1);
      } else if (RowKind.DIRECTORY.isKindOf(key)) {
        shiftHead(value);
      } else if (!RowKind.EXPIRY.isKindOf(key)) {
        ByteBuffer.wrap(key).putLong(1, RowKind.numberAt(key, 1) + valueIdShift);
      }
      buffer.write(key, value, sink);
      bytes += key.length + value.length;
    }
  }

  private void shiftHead(byte[] row) {
    Head head = Head.of(row);
    if (head.isPaged()) {
      Head shifted = head.withValueId(head.valueId() + valueIdShift);
      ByteBuffer.wrap(row).put(shifted.encode());
    }
  }
}
