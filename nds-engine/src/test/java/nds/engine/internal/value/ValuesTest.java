package nds.engine.internal.value;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import nds.engine.Database;
import nds.engine.internal.rows.RowStore;
import nds.engine.internal.store.rocks.RocksFreezer;
import nds.engine.internal.txn.TransactionManager;
import nds.engine.types.HashValue;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ValuesTest {
  private static final byte[] STRING = {'s'};
  private static final byte[] HASH = {'h'};

  @Test
  void onlyAWriteOpensTheJournal(@TempDir Path directory) {
    try (RowStore store =
        new RowStore(RocksFreezer.open(directory, 4 << 20), 1, false, 4 << 20, () -> {})) {
      TransactionManager txn = new TransactionManager(store, () -> 1);
      Values values = new Values(txn);
      Database db = new LocalDatabase(values, 0);

      txn.begin(false);
      assertThat(txn.isJournalOpen()).isFalse();
      HashValue.at(db, HASH).put(HASH, HASH);
      assertThat(txn.isJournalOpen()).isTrue();
      StringValue.set(db, STRING, STRING, Database.NO_EXPIRY);
      values.commit();

      txn.begin(false);
      assertThat(StringValue.at(db, STRING).get()).isEqualTo(STRING);
      assertThat(HashValue.at(db, HASH).get(HASH)).isEqualTo(HASH);
      assertThat(db.delete(new byte[0])).isFalse();
      assertThat(txn.isJournalOpen()).isFalse();
      values.commit();
    }
  }
}
