package nds.engine.internal.store.rocks;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import nds.engine.StorageException;
import nds.engine.internal.format.RowKind;
import nds.engine.internal.store.Commit;
import nds.engine.internal.store.Freezer;
import nds.engine.internal.store.rocks.RocksInstance.Mode;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.rocksdb.LiveFileMetaData;
import org.rocksdb.RocksDBException;
import org.rocksdb.TableProperties;

/** Which rows share a table file, and where that file goes. */
class TableLayoutTest {
  private static final long MEMORY_BYTES = 8 << 20;
  private static final long LARGE = 1 << 30;
  private static final int ROWS = 100;

  private final Random random = new Random(1);
  private final Map<byte[], byte[]> rows = new TreeMap<>(Arrays::compareUnsigned);
  @TempDir Path directory;

  @Test
  void eachKindOfRowHasItsOwnFile() throws RocksDBException {
    try (Freezer freezer = open()) {
      add(RowKind.DIRECTORY, 0, ROWS);
      add(RowKind.GARBAGE, 0, 2);
      add(RowKind.HEAD, 0, ROWS);
      add(RowKind.EXPIRY, 0, ROWS);
      freezer.commit(commitOf(changes()));

      assertThat(tables())
          .containsExactlyInAnyOrder("d-d at 6", "g-g at 6", "h-h at 6", "x-x at 6");
      assertHoldsRows(freezer);
    }
  }

  @Test
  void newPagesGoStraightToTheLastLevelEvenBesideChangedOnes() throws RocksDBException {
    try (Freezer freezer = open()) {
      add(RowKind.PAGE, 0, ROWS);
      freezer.commit(commitOf(changes()));
      add(RowKind.PAGE, 0, 2 * ROWS);
      freezer.commit(commitOf(changes()));

      assertThat(tables()).containsExactlyInAnyOrder("p-p at 6", "p-p at 0", "p-p at 6");
      assertHoldsRows(freezer);
    }
  }

  @Test
  void shortLivedRowsGetLargeBlocksUnlessTheyAreNewPages() throws RocksDBException {
    try (Freezer freezer = open()) {
      add(RowKind.PAGE, 0, ROWS);
      freezer.commit(commitOf(changes()));
      add(RowKind.DIRECTORY, 0, ROWS);
      add(RowKind.HEAD, 0, ROWS);
      add(RowKind.PAGE, 0, 2 * ROWS);
      Set<RowKind> shortLived = Set.of(RowKind.HEAD, RowKind.PAGE);
      freezer.commit(commitOf(new Commit.Changes(1, LARGE, shortLived, changes().rows())));
      assertHoldsRows(freezer);
    }

    try (RocksInstance rocks =
        RocksInstance.open(directory.resolve("freezer"), MEMORY_BYTES, Mode.READ_ONLY)) {
      // By file name: the first pages, the directory, the heads, changed pages, and new pages.
      assertThat(
              new TreeMap<>(rocks.db.getPropertiesOfAllTables(rocks.families.get(1).handle))
                  .values())
          .map(TableProperties::getNumDataBlocks)
          .containsExactly(25L, 25L, 4L, 4L, 25L);
    }
  }

  @Test
  void aLargeBlockCacheCostsLittleWhileItIsEmpty() {
    try (Freezer freezer = RocksFreezer.open(directory, 4L << 30)) {
      assertThat(freezer.usage().blockCacheBytes()).isLessThan(1 << 20);
    }
  }

  @Test
  void deletedFilesLeaveTheBlockCache() {
    try (Freezer freezer = open()) {
      for (int id = 0; id < 20_000; id++) {
        rows.put(RowKind.HEAD.diskKey(RowKind.pageKey(id, 0)), new byte[100]);
      }
      long[] cachedBytes = new long[8];
      for (int round = 0; round < cachedBytes.length; round++) {
        freezer.commit(commitOf(changes()));
        freezer.commit(commitOf(changes()));
        freezer.reclaimSpace(true);
        cachedBytes[round] = freezer.usage().blockCacheBytes();
      }
      assertThat(cachedBytes[7] - cachedBytes[0]).isLessThan(50_000);
    }
  }

  @Test
  void aCompactionSeparatesTheKindsThatAMemtableHasMixed() throws RocksDBException {
    for (int round = 0; round < 2; round++) {
      try (Freezer freezer = open()) {
        add(RowKind.DIRECTORY, 0, 3 * ROWS);
        add(RowKind.HEAD, 0, 3 * ROWS);
        freezer.commit(commitOf(new Commit.Changes(1, 1, changes().rows())));
      }
    }
    assertThat(tables()).containsExactly("d-h at 0", "d-h at 0");
    try (Freezer freezer = open()) {
      freezer.reclaimSpace(true);
    }
    assertThat(tables()).containsExactlyInAnyOrder("d-d at 6", "h-h at 6");
  }

  @Test
  void aCommitWithSeveralFilesIsFinishedAtTheNextStart() throws IOException {
    Path second = directory.resolve("freezer/staging/1-1.sst");
    Path hidden = directory.resolve("hidden.sst");
    add(RowKind.DIRECTORY, 0, ROWS);
    add(RowKind.GARBAGE, 0, 2);
    add(RowKind.HEAD, 0, ROWS);
    try (Freezer freezer = open()) {
      Commit.Changes hide =
          new Commit.Changes(2, 1, sink -> second.toFile().renameTo(hidden.toFile()));
      assertThatThrownBy(() -> freezer.commit(commitOf(changes(), hide)))
          .isInstanceOf(StorageException.class);
    }
    assertThatThrownBy(this::open).hasMessageContaining("1-1.sst");

    Files.move(hidden, second);
    try (Freezer freezer = open()) {
      assertHoldsRows(freezer);
    }
  }

  @Test
  void filesThatNoCompactionWouldTouchAreJoinedOnceTheyAreMany() throws RocksDBException {
    int flushes = SmallFiles.MAX_UNJOINED_FILES / 4 + 1;
    try (Freezer freezer = open()) {
      for (int id = 0; id < flushes; id++) {
        rows.clear();
        for (RowKind kind :
            List.of(RowKind.DIRECTORY, RowKind.HEAD, RowKind.PAGE, RowKind.EXPIRY)) {
          add(kind, id, 1);
        }
        freezer.commit(commitOf(changes()));
      }
      assertThat(tables()).hasSize(4 * flushes);

      freezer.reclaimSpace(false);
      assertThat(tables()).containsExactly("d-d at 6", "h-h at 6", "p-p at 6", "x-x at 6");
      assertHoldsRows(freezer);
    }
  }

  @Test
  void theDepthOfLevel0CountsOnlyFilesThatOverlap() throws RocksDBException, IOException {
    open().close();
    Path path = directory.resolve("freezer");
    try (RocksInstance rocks = RocksOpener.forWriting(path, MEMORY_BYTES, Mode.UNCOMPACTED)) {
      add(RowKind.DIRECTORY, 0, ROWS);
      add(RowKind.HEAD, 0, ROWS);
      for (int flush = 0; flush < 4; flush++) {
        new RocksCommitter(rocks, path).commit(commitOf(changes()));
      }
      RocksColumnFamily family = rocks.families.get(1);
      assertThat(rocks.level0Files(family.handle)).isEqualTo(6);
      assertThat(WriteStall.level0Depth(rocks, family)).isEqualTo(3);
    }
  }

  @Test
  void delaysGrowWithTheDepthStayShortAndBeginEarlierForReaders() {
    long bytes = 8 << 20;
    assertThat(WriteStall.delayNanos(6, 32, true, bytes)).isZero();
    assertThat(WriteStall.delayNanos(24, 32, false, bytes)).isZero();
    assertThat(WriteStall.delayNanos(7, 32, true, bytes))
        .isPositive()
        .isLessThan(WriteStall.delayNanos(10, 32, true, bytes));
    assertThat(WriteStall.delayNanos(25, 32, false, bytes))
        .isPositive()
        .isLessThan(WriteStall.delayNanos(28, 32, false, bytes));
    assertThat(WriteStall.delayNanos(31, 32, true, 8 * bytes)).isLessThan(500_000_000);
    assertThat(WriteStall.delayNanos(31, 32, false, 100)).isLessThan(10_000);
  }

  private Freezer open() {
    return RocksFreezer.open(directory, MEMORY_BYTES);
  }

  private void add(RowKind kind, int firstId, int count) {
    for (int id = firstId; id < firstId + count; id++) {
      byte[] value = new byte[1000];
      random.nextBytes(value);
      rows.put(kind.diskKey(RowKind.pageKey(id, 0)), value);
    }
  }

  private Commit.Changes changes() {
    return new Commit.Changes(
        1, LARGE, sink -> rows.forEach((key, value) -> sink.write(direct(key), direct(value))));
  }

  private void assertHoldsRows(Freezer freezer) {
    assertThat(freezer.getAll(1, List.copyOf(rows.keySet())))
        .containsExactlyElementsOf(rows.values());
  }

  /** Describes each file of the first column family by its first and last kind, and its level. */
  private List<String> tables() throws RocksDBException {
    try (RocksInstance rocks =
        RocksInstance.open(directory.resolve("freezer"), MEMORY_BYTES, Mode.READ_ONLY)) {
      return rocks.db.getLiveFilesMetaData().stream()
          .filter(file -> new String(file.columnFamilyName(), US_ASCII).equals("data-1"))
          .map(TableLayoutTest::describe)
          .toList();
    }
  }

  private static String describe(LiveFileMetaData file) {
    return "%c-%c at %d".formatted(file.smallestKey()[0], file.largestKey()[0], file.level());
  }

  private static Commit commitOf(Commit.Changes... changes) {
    return new Commit("catalog".getBytes(US_ASCII), List.of(changes));
  }

  private static ByteBuffer direct(byte[] bytes) {
    return ByteBuffer.allocateDirect(bytes.length).put(bytes).flip();
  }
}
