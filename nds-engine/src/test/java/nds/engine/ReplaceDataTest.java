package nds.engine;

import static nds.engine.TestEngine.bytes;
import static nds.engine.TestEngine.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import nds.engine.io.DurableFiles;
import nds.engine.types.HashValue;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ReplaceDataTest {
  private static final long MEMORY_BYTES = 16 << 20;

  @TempDir Path directory;
  @TempDir Path staging;
  private TestEngine live;
  private Path incoming;
  private Position newPosition;

  @BeforeEach
  void fillBoth() {
    try (TestEngine other = new TestEngine(staging, MEMORY_BYTES)) {
      fill(other, "new");
      other.engine.close();
      newPosition = other.engine.host().storedPosition();
    }
    incoming = staging.resolve("freezer");
    live = new TestEngine(directory, MEMORY_BYTES);
    fill(live, "old");
  }

  @AfterEach
  void close() {
    live.close();
  }

  @Test
  void whatTheOwnerHoldsStaysValidAndShowsTheNewData() {
    Database database = live.db();
    List<String> changed = new ArrayList<>();
    live.engine.setListener(
        new KeyListener() {
          @Override
          public void changed(int index, byte[] key) {
            changed.add(text(key));
          }
        });
    live.engine.host().setPositionSource(() -> new Position(7, bytes("mark")));
    assertHolds(live.engine, "old");

    live.engine.replaceData(incoming, null);

    assertThat(live.db()).isSameAs(database);
    assertHolds(live.engine, "new");
    assertThat(live.engine.host().storedPosition().dbVersion()).isEqualTo(newPosition.dbVersion());
    live.set("later", "1");
    assertThat(changed).containsExactly("later");
    live.reopen();
    assertThat(live.get("later")).isEqualTo("1");
    assertThat(live.engine.host().storedPosition().dbVersion()).isEqualTo(7);
    assertThat(live.check().keys()).isEqualTo(3);
    assertThat(directory.resolve("freezer.trash")).doesNotExist();
  }

  @Test
  void noFutureHangsAndNoOldRowComesBack() {
    live.evict();
    Prefetch fetch = live.engine.host().newPrefetch();
    fetch.add(0, bytes("old"));
    Path copy = staging.resolve("checkpoint");
    CompletableFuture<?> checkpoint =
        live.engine.withCheckpoints(
            maker -> {
              maker.accept(copy);
              return true;
            });
    List<CompletableFuture<?>> pending =
        List.of(
            fetch.start(),
            live.engine.flush(),
            checkpoint,
            live.db().scan(0, 10, null, type -> true).async());

    live.engine.replaceData(incoming, null);

    live.maintainUntil(1, () -> pending.stream().allMatch(CompletableFuture::isDone));
    assertThat(checkpoint).isCompleted();
    try (Engine asOfTheRequest = Engine.openReadOnly(new EngineOptions(copy))) {
      assertHolds(asOfTheRequest, "old");
    }
    assertHolds(live.engine, "new");
  }

  @Test
  void theOldDataCanBeKeptWithItsUnflushedWrites() {
    live.engine.replaceData(incoming, directory.resolve("kept"));
    try (Engine kept = Engine.openReadOnly(new EngineOptions(directory.resolve("kept")))) {
      assertHolds(kept, "old");
    }
  }

  @Test
  void dataThatDoesNotOpenLeavesTheOldInService() throws IOException {
    Files.move(incoming.resolve("CURRENT"), staging.resolve("CURRENT"));
    assertThatThrownBy(() -> live.engine.replaceData(incoming, null))
        .hasMessageContaining("CURRENT");
    Files.move(staging.resolve("CURRENT"), incoming.resolve("CURRENT"));

    // This one opens for reading, and so fails only after the directories have moved.
    Files.delete(incoming.resolve("LOCK"));
    Files.createDirectory(incoming.resolve("LOCK"));
    assertThatThrownBy(() -> live.engine.replaceData(incoming, null)).hasMessageContaining("LOCK");

    assertThat(incoming).isDirectory();
    live.set("old", "old");
    live.evict();
    assertHolds(live.engine, "old");
    live.crashAndReopen();
    assertHolds(live.engine, "old");
  }

  @Test
  void dataWithTooManyDatabasesIsRefused() {
    try (Engine wide = Engine.open(new EngineOptions(staging).databases(40))) {
      wide.run(() -> wide.swapDatabases(0, 39));
    }
    assertThatThrownBy(() -> live.engine.replaceData(incoming, null))
        .hasMessageContaining("database 39");
    assertHolds(live.engine, "old");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void aCrashAfterAnyRenameLeavesTheOldDataOrTheNew(int renames) throws IOException {
    live.engine.close();
    Path freezer = directory.resolve("freezer");
    Path aside = directory.resolve("freezer.being-replaced");
    Files.move(freezer, aside);
    if (renames >= 2) {
      DurableFiles.copyTree(incoming, freezer);
    }
    if (renames >= 3) {
      Files.move(aside, Files.createDirectory(directory.resolve("freezer.trash")).resolve("1"));
    }
    String expected = renames == 3 ? "new" : "old";

    try (Engine reader = Engine.openReadOnly(new EngineOptions(directory))) {
      assertHolds(reader, expected);
    }
    try (Engine restarted = Engine.open(new EngineOptions(directory))) {
      assertHolds(restarted, expected);
    }
    assertThat(directory.toFile().list()).containsExactlyInAnyOrder("freezer", "nds.lock");
  }

  /** Both sets of data use the same family, value and page ids. */
  private static void fill(TestEngine target, String word) {
    target.set(word, word);
    target.engine.run(
        () -> {
          for (int i = 0; i < 2000; i++) {
            HashValue.at(target.db(), bytes("hash")).put(bytes("field" + i), bytes(word));
          }
        });
  }

  private static void assertHolds(Engine engine, String word) {
    Database database = engine.database(0);
    engine.run(
        () -> {
          assertThat(database.keys(null).blocking().stream().map(TestEngine::text))
              .containsExactly("hash", word);
          assertThat(database.exists(bytes("old"))).isEqualTo(word.equals("old"));
          assertThat(text(HashValue.at(database, bytes("hash")).get(bytes("field1234"))))
              .isEqualTo(word);
        });
  }
}
