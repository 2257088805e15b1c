package nds.engine.internal.store.rocks;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import nds.engine.StorageException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.rocksdb.RocksDBException;
import org.rocksdb.Status;

/**
 * A compaction can fail while the margins are still free, which a real disk shows only by chance.
 */
class DiskHealthTest {
  @TempDir Path directory;

  @Test
  void tablesThatPileUpForWantOfRoomMeanAFullDisk() {
    assertThat(refusalAfter(Status.SubCode.NoSpace))
        .hasMessageStartingWith("the disk is full")
        .hasMessageContainingAll("" + directory, "Delete keys");
  }

  @Test
  void anyOtherCauseIsNamed() {
    assertThat(refusalAfter(Status.SubCode.None))
        .hasMessage("too much is waiting to be compacted: cannot write: the cause");
  }

  private StorageException refusalAfter(Status.SubCode kind) {
    DiskHealth health = new DiskHealth(directory);
    Status status = new Status(Status.Code.IOError, kind, null);
    health.recoverFrom(
        new StorageException("cannot write", new RocksDBException("the cause", status)));
    health.setUncompactedTables(100);
    health.measure();
    return health.condition().growthRefusal();
  }
}
