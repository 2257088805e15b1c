package nds.engine.internal.format;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import nds.engine.Position;
import nds.engine.StorageException;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StoredCatalogTest {
  @ParameterizedTest
  @CsvSource({"-2, 2", "2147483647, 2", "0, 2", "1, 1"})
  void anImpossibleEntryIsRefused(int database, int family) {
    KeyCounts oneKey = new KeyCounts(1, 0, 0, 0);
    List<StoredCatalog.Entry> entries =
        List.of(
            new StoredCatalog.Entry(0, 1, oneKey, null),
            new StoredCatalog.Entry(database, family, oneKey, null));
    byte[] stored = new StoredCatalog(3, 1, entries, Position.START).encode();

    assertThatThrownBy(() -> StoredCatalog.decode(stored))
        .isInstanceOf(StorageException.class)
        .hasMessageContaining("damaged: its entry for database " + database + " is impossible");
  }
}
