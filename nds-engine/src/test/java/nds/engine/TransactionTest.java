package nds.engine;

import static nds.engine.TestEngine.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import nds.engine.host.ChangeSet;
import nds.engine.host.DiskAccess;
import nds.engine.host.Host;
import nds.engine.host.Transaction;
import nds.engine.types.HashValue;
import nds.engine.types.StreamId;
import nds.engine.types.StreamValue;
import nds.engine.types.StringValue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TransactionTest {
  private static final byte[] KEY = bytes("key");
  private static final byte[] OTHER = bytes("other");

  private TestEngine test;
  private Host host;
  private Database db;

  @BeforeEach
  void open(@TempDir Path directory) {
    test = new TestEngine(directory, 32 << 20);
    host = test.engine.host();
    db = test.db();
  }

  @AfterEach
  void close() {
    test.close();
  }

  @Test
  void aCommitReturnsItsEventsInOrder() {
    test.set("key", "old", test.clockMillis.get() + 1);
    test.clockMillis.addAndGet(2);
    Transaction transaction = host.begin(DiskAccess.BLOCKING);
    ChangeSet growing = transaction.changes();
    set(KEY, "new");
    assertThat(db.exists(KEY)).isTrue();
    ChangeSet changes = transaction.commit();

    assertThat(describe(changes.events()))
        .containsExactly("EXPIRED key", "MISSED key", "CREATED key", "CHANGED key");
    assertThat(describe(changes.expiries())).containsExactly("EXPIRED key");
    assertThat(changes).isSameAs(growing);
    assertThat(changes.changedKeys()).isOne();
    assertThat(transaction.keysFound()).isOne();
    assertThat(transaction.keysNotFound()).isOne();
  }

  @Test
  void aChangeToAConsumerGroupChangesDataButIsNoEvent() {
    test.engine.run(() -> StreamValue.at(db, KEY).add(new StreamId(1, 1), List.of(KEY, KEY), 0));
    Transaction transaction = host.begin(DiskAccess.BLOCKING);
    StreamValue.at(db, KEY).createGroup(OTHER, StreamId.MIN, 0);
    ChangeSet changes = transaction.commit();

    assertThat(changes.events()).isEmpty();
    assertThat(changes.changedData()).isTrue();
  }

  @Test
  void aRollbackUndoesWritesThatFollowedReads() {
    test.set("key", "old");
    Transaction transaction = host.begin(DiskAccess.BLOCKING);
    assertThat(db.exists(KEY)).isTrue();
    StringValue.at(db, KEY).write(0, bytes("N"));
    set(OTHER, "new");

    assertThat(transaction.rollback().changedKeys()).isEqualTo(2);
    assertThat(test.get("key")).isEqualTo("old");
    assertThat(db.size().keys()).isOne();
  }

  @Test
  void anUndoableBatchThatBeganWithAReadIsUndoneWhole() {
    test.set("key", "old");
    host.beginUndoableBatch();
    assertThat(test.get("key")).isEqualTo("old");
    test.set("key", "new");
    test.engine.run(() -> HashValue.at(db, OTHER).put(KEY, KEY));
    host.rollbackBatch();

    assertThat(test.get("key")).isEqualTo("old");
    assertThat(db.size().keys()).isOne();
  }

  @Test
  void anEndedWriteCannotEndTheNextTransaction() {
    Transaction first = host.begin(DiskAccess.BLOCKING);
    StringValue.set(db, KEY, KEY, Database.NO_EXPIRY);
    first.commit();
    assertThatIllegalStateException().isThrownBy(first::rollback);
    Transaction second = host.begin(DiskAccess.BLOCKING);
    assertThatIllegalStateException().isThrownBy(first::commit);
    second.commit();
  }

  @Test
  void aNonBlockingTransactionNamesTheRowsThatItLacks() {
    test.set("key", "value");
    test.evict();
    Transaction transaction = host.begin(DiskAccess.NON_BLOCKING);
    Prefetch missing =
        catchThrowableOfType(NotInMemoryException.class, () -> db.describe(KEY)).missing();
    transaction.rollback();

    assertThat(host.resolve(db, KEY, KeyAccess.VALUE)).isFalse();
    assertThat(test.engine.await(missing.start())).isTrue();
    assertThat(host.resolve(db, KEY, KeyAccess.VALUE)).isTrue();
  }

  @Test
  void aCommitStartsNoFlushUntilTheHostAsks() {
    Transaction transaction = host.begin(DiskAccess.BLOCKING);
    StringValue.set(db, KEY, new byte[8 << 20], Database.NO_EXPIRY);
    transaction.commit();
    assertThat(test.engine.stats().isFlushing()).isFalse();

    host.startFlushIfNeeded();
    assertThat(test.engine.stats().isFlushing()).isTrue();
  }

  @Test
  void aListenerHearsOfEachChangeAsItIsMade() {
    List<String> heard = new ArrayList<>();
    test.engine.setListener(
        new KeyListener() {
          @Override
          public void changed(int database, byte[] key) {
            heard.add(TestEngine.text(key));
          }

          @Override
          public void committed() {
            heard.add("committed");
          }
        });
    test.engine.run(
        () -> {
          set(KEY, "value");
          assertThat(heard).containsExactly("key");
        });

    assertThat(heard).containsExactly("key", "committed");
  }

  @Test
  void aHotCommandLooksItsKeyUpOnce() {
    test.set("key", "value");
    test.engine.run(() -> HashValue.at(db, OTHER).put(KEY, KEY));
    // Reopening makes the cache incomplete, so that resolving a key has to search it.
    test.reopen();
    host = test.engine.host();
    db = test.db();
    test.engine.run(
        () -> {
          db.describe(KEY);
          db.describe(OTHER);
          db.describe(bytes("new"));
        });

    assertThat(lookupsOf("key", key -> assertThat(StringValue.at(db, key).get()).hasSize(5)))
        .as("GET")
        .isOne();
    assertThat(lookupsOf("key", key -> set(key, "again"))).as("SET of a clean key").isOne();
    assertThat(lookupsOf("key", key -> set(key, "dirty"))).as("SET of a dirty key").isOne();
    assertThat(lookupsOf("new", key -> set(key, "1"))).as("SET of a new key").isOne();
    assertThat(lookupsOf("new", key -> StringValue.at(db, key).increment(1))).as("INCR").isOne();
    assertThat(lookupsOf("other", key -> assertThat(HashValue.at(db, key).get(KEY)).isEqualTo(KEY)))
        .as("HGET")
        .isOne();
    assertThat(lookupsOf("key", db::delete)).as("DEL").isOne();
  }

  @Test
  void aCallerMayReuseItsKeyArrayBetweenCalls() {
    byte[] buffer = bytes("a");
    test.engine.run(
        () -> {
          for (; buffer[0] <= 'c'; buffer[0]++) {
            assertThat(db.exists(buffer)).isFalse();
            set(buffer, TestEngine.text(buffer));
          }
        });

    assertThat(Stream.of("a", "b", "c").map(test::get)).containsExactly("a", "b", "c");
  }

  /** Runs a command as the server does, and counts its searches of the row cache. */
  private long lookupsOf(String name, Consumer<byte[]> command) {
    byte[] key = bytes(name);
    long before = test.engine.stats().rowLookups();
    assertThat(host.resolve(db, key, KeyAccess.VALUE)).isTrue();
    Transaction transaction = host.begin(DiskAccess.NON_BLOCKING);
    command.accept(key);
    transaction.commit();
    return test.engine.stats().rowLookups() - before;
  }

  private void set(byte[] key, String value) {
    StringValue.set(db, key, bytes(value), Database.NO_EXPIRY);
  }

  private static List<String> describe(List<ChangeSet.Event> events) {
    return events.stream().map(event -> event.kind() + " " + TestEngine.text(event.key())).toList();
  }
}
