package nds.engine.internal.rows;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.reflect.Proxy;
import java.util.List;
import nds.engine.Position;
import nds.engine.StorageException;
import nds.engine.internal.format.DirectoryProgress;
import nds.engine.internal.format.KeyCounts;
import nds.engine.internal.format.StoredCatalog;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.FreezerReader;
import nds.eviction.RowCache;
import nds.server.fuzz.FuzzTarget;
import nds.server.fuzz.Oracles;

/** A catalog that an engine takes is the catalog that it stores with its next flush. */
public final class CatalogTarget implements FuzzTarget {
  private static final int DATABASES = 16;

  @Override
  public List<byte[]> seeds() {
    List<StoredCatalog.Entry> entries =
        List.of(
            new StoredCatalog.Entry(
                StoredCatalog.SYSTEM_DATABASE, 1, new KeyCounts(2, 0, 0, 0), null),
            new StoredCatalog.Entry(
                0,
                2,
                new KeyCounts(9, 1, 1_900_000_000, 3),
                new DirectoryProgress(new byte[] {'k'}, 4)),
            new StoredCatalog.Entry(3, 4, KeyCounts.NONE, DirectoryProgress.START));
    return List.of(
        new StoredCatalog(1, 1, List.of(), Position.START).encode(),
        new StoredCatalog(5, 8, entries, new Position(7, new byte[] {1, 2})).encode());
  }

  @Override
  public boolean check(byte[] input) throws Exception {
    try (RowCache rows = new RowCache(1 << 20)) {
      return check(input, new Catalog(rows, DATABASES, false, false));
    }
  }

  private static boolean check(byte[] input, Catalog catalog) throws Exception {
    StoredCatalog stored =
        Oracles.parsed(input, () -> load(input, catalog), StorageException.class);
    if (stored == null) {
      return false;
    }
    assertThat(catalog.columnFamilies().stream().map(ColumnFamily::id)).doesNotHaveDuplicates();
    StoredCatalog again = load(catalog.seal(false).encode(), catalog);
    assertThat(again.entries()).containsExactlyInAnyOrderElementsOf(stored.withKeys());
    assertThat(again.nextFamilyId()).isEqualTo(stored.nextFamilyId());
    assertThat(again.nextValueId()).isEqualTo(stored.nextValueId());
    assertThat(again.position().dbVersion()).isEqualTo(stored.position().dbVersion());
    assertThat(again.position().bookmark()).isEqualTo(stored.position().bookmark());
    return true;
  }

  private static StoredCatalog load(byte[] bytes, Catalog into) {
    Freezer withEveryFamily =
        (Freezer)
            Proxy.newProxyInstance(
                Freezer.class.getClassLoader(),
                new Class<?>[] {Freezer.class},
                (proxy, method, args) -> method.getName().equals("catalog") ? bytes : true);
    StoredCatalog stored = FreezerReader.catalogOf(withEveryFamily);
    into.load(stored);
    return stored;
  }
}
