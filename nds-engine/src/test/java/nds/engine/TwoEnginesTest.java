package nds.engine;

import static nds.engine.TestEngine.bytes;
import static nds.engine.types.ListValue.End.RIGHT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.junit.jupiter.api.Timeout.ThreadMode.SEPARATE_THREAD;

import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import nds.engine.types.ListValue;
import nds.engine.types.SetOperation;
import nds.engine.types.SetValue;
import nds.engine.types.SortedSetAlgebra;
import nds.engine.types.SortedSetAlgebra.Aggregate;
import nds.engine.types.SortedSetAlgebra.Operand;
import nds.engine.types.SortedSetValue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A method that is given an object of another engine works, or refuses it and changes nothing. */
class TwoEnginesTest {
  private static final long MEMORY_BYTES = 32 << 20;
  private static final int ELEMENTS = 2000;
  private static final byte[] KEY = bytes("key");
  private static final byte[] TARGET = bytes("target");

  @TempDir Path directory;
  private TestEngine first;
  private TestEngine second;

  @BeforeEach
  void open() {
    first = new TestEngine(directory.resolve("first"), MEMORY_BYTES);
    second = new TestEngine(directory.resolve("second"), MEMORY_BYTES);
  }

  @AfterEach
  void close() {
    first.close();
    second.close();
  }

  @Test
  void copyAndMoveRefuseADatabaseOfAnotherEngine() {
    first.engine.run(() -> fill(ListValue.at(first.db(), KEY)));
    inBoth(
        () -> {
          for (Database target : List.of(second.db(), second.engine.database(1))) {
            assertRefused(() -> first.db().copy(KEY, target, TARGET));
            assertRefused(() -> first.db().move(KEY, target, TARGET));
            assertThat(target.size().keys()).isZero();
          }
        });
    assertOnlyTheListIsStored(first);
  }

  @Test
  void aListRefusesADraftOfAnotherEngineOrDatabase() {
    first.engine.run(() -> fill(ListValue.at(first.db(), KEY)));
    inBoth(
        () -> {
          for (Database other : List.of(second.db(), first.engine.database(1))) {
            ListValue draft = fill(ListValue.draft(other));
            assertRefused(() -> ListValue.at(first.db(), KEY).replaceWith(draft, (byte) 0));
          }
        });
    assertOnlyTheListIsStored(first);
  }

  @Test
  void forEachKeyRefusesADatabaseOfAnotherEngine() {
    first.set("key", "value");
    first.engine.close();
    try (Engine reader = Engine.openReadOnly(new EngineOptions(directory.resolve("first")))) {
      assertRefused(() -> reader.forEachKey(second.db(), (key, info) -> {}));
    }
  }

  @Test
  @Timeout(value = 30, threadMode = SEPARATE_THREAD)
  void awaitRefusesAFutureThatOnlyAnotherEngineCanComplete() {
    second.set("key", "value");
    second.evict();
    second.set("other", "value");
    Prefetch prefetch = second.engine.host().newPrefetch();
    prefetch.add(0, KEY);
    List<CompletableFuture<?>> futures =
        List.of(
            second.engine.flush(),
            second.engine.flush().thenApply(done -> true),
            second.engine.host().whenFlushEnds(),
            second.engine.withCheckpoints(unused -> true),
            second.db().keys(null).async(),
            prefetch.start());
    futures.forEach(future -> assertRefused(() -> first.engine.await(future)));
    futures.forEach(second.engine::await);
  }

  @Test
  void setsOfTwoEnginesCanBeCombined() {
    inBoth(
        () -> {
          for (int i = 0; i < ELEMENTS; i++) {
            SetValue.at(first.db(), KEY).add(element(i));
            SetValue.at(second.db(), KEY).add(element(i + ELEMENTS / 2));
          }
        });
    first.evict();
    second.evict();
    inBoth(
        () -> {
          List<SetValue> sets =
              List.of(SetValue.at(first.db(), KEY), SetValue.at(second.db(), KEY));
          SetOperation.UNION.toDraft(first.db(), sets).storeAs(TARGET);
          SortedSetValue common = SortedSetValue.at(second.db(), TARGET);
          List<Operand> operands = sets.stream().map(set -> new Operand(set, 1)).toList();
          SortedSetAlgebra.intersection(operands, Aggregate.SUM, common::put);
        });
    first.evict();
    second.evict();
    first.check();
    second.check();
    inBoth(
        () -> {
          assertThat(SetValue.at(first.db(), TARGET).size()).isEqualTo(ELEMENTS * 3 / 2);
          SortedSetValue common = SortedSetValue.at(second.db(), TARGET);
          assertThat(common.size()).isEqualTo(ELEMENTS / 2);
          assertThat(common.score(element(ELEMENTS - 1))).isEqualTo(2);
        });
  }

  private void inBoth(Runnable command) {
    first.engine.run(() -> second.engine.run(command));
  }

  private static void assertRefused(Runnable misuse) {
    assertThatIllegalArgumentException().isThrownBy(misuse::run).withMessageContaining("another");
  }

  private static void assertOnlyTheListIsStored(TestEngine test) {
    test.reopen();
    test.check();
    assertThat(test.db().size().keys()).isEqualTo(1);
    assertThat(test.engine.call(() -> ListValue.at(test.db(), KEY).get(ELEMENTS - 1)))
        .isEqualTo(element(ELEMENTS - 1));
  }

  private static ListValue fill(ListValue list) {
    for (int i = 0; i < ELEMENTS; i++) {
      list.push(RIGHT, element(i));
    }
    return list;
  }

  private static byte[] element(int number) {
    return bytes("element " + number);
  }
}
