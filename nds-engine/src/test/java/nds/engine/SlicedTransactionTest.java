package nds.engine;

import static nds.engine.TestEngine.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import nds.engine.host.ChangeSet;
import nds.engine.host.DiskAccess;
import nds.engine.host.Host;
import nds.engine.host.SlicedTransaction;
import nds.engine.host.TooMuchWorkException;
import nds.engine.host.Transaction;
import nds.engine.host.TransactionAbortedException;
import nds.engine.types.HashValue;
import nds.engine.types.ListValue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Transactions in slices, beside each other and beside expiry. */
class SlicedTransactionTest {
  private static final int FIELDS = 2000;
  private static final long SOON = 2_000_000;
  private static final byte[] VALUE = new byte[200];

  private enum Ending {
    COMMIT,
    ABORT,
    CRASH
  }

  @TempDir Path directory;
  private TestEngine subject;
  private Host host;

  /** A transaction that is committed or rolled back as soon as its work has ended. */
  private final class Work {
    final Transaction transaction = host.begin(DiskAccess.BLOCKING);
    final SlicedTransaction slices;
    final List<ChangeSet.Event> expiries = new ArrayList<>();
    boolean committed;
    boolean aborted;

    /** Runs the first slice. */
    Work(Runnable body) {
      slices = transaction.inSlices(body, 4);
      runSlice();
    }

    /** Returns whether the transaction is still suspended afterwards. */
    boolean runSlice() {
      if (committed || aborted) {
        return false;
      }
      try {
        committed = slices.runSlice();
      } catch (TransactionAbortedException e) {
        aborted = true;
        transaction.rollback();
        return false;
      }
      expiries.addAll((committed ? transaction.commit() : slices.takeExpiries()).expiries());
      host.startFlushIfNeeded();
      if (!committed) {
        subject.engine.await(slices.whenReady());
      }
      return !committed;
    }

    void runToEnd() {
      while (runSlice()) {}
    }
  }

  @BeforeEach
  void storeAHash() {
    subject = new TestEngine(directory, 16 << 20);
    host = subject.engine.host();
    subject.engine.run(() -> fields(0, 1).forEach(field -> hash().put(field, VALUE)));
  }

  @AfterEach
  void close() {
    subject.close();
  }

  @Test
  void aChangeThatLosesToAnotherTakesNoneOfItsPagesWithIt() {
    Work first = new Work(() -> fields(0, 10).forEach(hash()::remove));
    Work second = new Work(() -> fields(5, 10).forEach(hash()::remove));
    for (boolean more = true; more; ) {
      more = first.runSlice();
      more |= second.runSlice();
    }
    assertThat(first.committed).isNotEqualTo(second.committed);
    assertHashIsSound(FIELDS - FIELDS / 10);
  }

  @ParameterizedTest
  @EnumSource
  void workThatHasDeletedExpiredFieldsIsStillSuspended(Ending ending) {
    expire(fields(0, 10));
    boolean[] hasDeleted = {false};
    Work work =
        new Work(
            () -> {
              hash().removeExpired(fields(0, 10));
              hasDeleted[0] = true;
              fields(5, 10).forEach(hash()::remove);
            });
    while (!hasDeleted[0]) {
      assertThat(work.runSlice()).isTrue();
    }
    assertThat(work.runSlice()).isTrue();
    assertThat(subject.engine.call(() -> hash().storedSize())).isEqualTo(FIELDS - FIELDS / 10);
    subject.engine.flushAndWait();
    switch (ending) {
      case COMMIT -> work.runToEnd();
      case ABORT -> work.slices.abort();
      case CRASH -> subject.crashAndReopen();
    }
    assertThat(work.expiries)
        .singleElement()
        .satisfies(expiry -> assertThat(expiry.fields()).hasSize(FIELDS / 10));
    assertHashIsSound(FIELDS - FIELDS / (ending == Ending.COMMIT ? 5 : 10));
  }

  @Test
  void noFieldIsDeletedOnceExpiryIsPaused() {
    expire(fields(0, 10));
    Work work = new Work(() -> hash().removeExpired(fields(0, 10)));
    host.setExpiryPaused(true);
    work.runToEnd();
    assertThat(work.expiries).isEmpty();
    assertThat(subject.engine.call(() -> hash().storedSize())).isEqualTo(FIELDS);
  }

  @Test
  void activeExpiryOutlastsTheEmptyingOfItsDatabase() {
    expire(fields(0, 1));
    subject.engine.flushAndWait();
    Database other = subject.engine.database(1);
    Work work =
        new Work(() -> IntStream.range(0, 1000).forEach(number -> other.exists(bytes("key"))));
    subject.maintainUntil(0, () -> subject.engine.stats().expiredFields() > 0);
    assertThat(subject.engine.stats().expiredFields()).isLessThan(FIELDS);
    assertThat(work.runSlice()).isTrue();
    subject.engine.run(subject.db()::clear);
    subject.engine.runPending();
    subject.engine.maintain();
    work.runToEnd();
    assertThat(work.committed).isTrue();
  }

  @Test
  void pagesThatAreFreedWithoutAReadCountAsWork() {
    int size = 4000;
    subject.engine.run(
        () ->
            IntStream.range(0, size)
                .forEach(i -> list().push(ListValue.End.RIGHT, new byte[2000])));
    Transaction limited = host.begin(DiskAccess.BLOCKING);
    limited.limitWork(16);
    assertThatThrownBy(() -> list().trim(size - 1, 0)).isInstanceOf(TooMuchWorkException.class);
    limited.rollback();

    new Work(() -> list().trim(size - 1, 0)).runToEnd();
    assertThat(subject.engine.call(() -> list().size())).isOne();
    assertHashIsSound(FIELDS);
  }

  @Test
  void keysThatAreNotFoundNeedLeaveNoEvents() {
    Transaction transaction = host.begin(DiskAccess.BLOCKING);
    transaction.skipMisses();
    assertThat(subject.db().exists(bytes("absent"))).isFalse();
    assertThat(transaction.keysNotFound()).isOne();
    assertThat(transaction.commit().events()).isEmpty();
  }

  /** The check fails for a page that is missing, and for one that nothing refers to. */
  private void assertHashIsSound(int size) {
    subject.engine.flushAndWait();
    subject.maintainUntil(1000, () -> subject.check().garbageEntries() == 0);
    subject.reopen();
    long found = subject.engine.call(() -> fields(0, 1).stream().filter(hash()::contains).count());
    assertThat(found).isEqualTo(size);
  }

  private void expire(List<byte[]> fields) {
    subject.engine.run(() -> fields.forEach(field -> hash().setExpiry(field, SOON)));
    subject.clockMillis.set(SOON + 1);
  }

  private HashValue hash() {
    return HashValue.at(subject.db(), bytes("hash"));
  }

  private ListValue list() {
    return ListValue.at(subject.db(), bytes("list"));
  }

  private static List<byte[]> fields(int first, int stride) {
    return IntStream.iterate(first, number -> number < FIELDS, number -> number + stride)
        .mapToObj(number -> bytes(String.format("%05d", number)))
        .toList();
  }
}
