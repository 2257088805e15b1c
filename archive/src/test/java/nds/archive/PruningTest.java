package nds.archive;

import static nds.archive.TestArchives.at;
import static nds.archive.TestArchives.timeline;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import nds.archive.store.DirectoryStore;
import nds.archive.store.ObjectStore;
import nds.engine.io.DurableFiles;
import nds.snapshot.Progress;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PruningTest {
  @TempDir Path temporary;
  private Path root;
  private TestArchives make;
  private Archive archive;

  @BeforeEach
  void create() {
    root = temporary.resolve("archive");
    make = new TestArchives(temporary);
    archive = Archive.openOrCreate(new ArchiveUrl.Directory(root), null, temporary);
  }

  @Test
  void everyMomentInTheWindowRestoresAsBefore() throws IOException {
    Random random = new Random(1);
    int second = 0;
    for (int timelines = 0; timelines < 3; timelines++, second += 3) {
      String id = timeline(second);
      long next = 0;
      make.addBase(archive, id, next, second, 1, second + 2);
      for (int segments = 0; segments < 6; segments++) {
        long[] times = random.longs(random.nextInt(3), second, second + 3).sorted().toArray();
        second += 2;
        next = make.addSegment(archive, id, next, second, times).nextRecord();
        if (random.nextInt(3) == 0) {
          make.addBase(archive, id, next, second, 1, second + 2);
        }
      }
    }
    Map<Integer, Long> recordsBySecond = new TreeMap<>();
    for (int moment = 0; moment < second; moment++) {
      Instant time = at(moment);
      if (archive.catalog().ranges().stream().anyMatch(range -> range.contains(time))) {
        recordsBySecond.put(moment, restore(time));
      }
    }

    for (int oldest = 0; oldest < second + 10; oldest += 5) {
      archive.pruneHistory(Duration.ofSeconds(100), at(oldest + 100));
      for (int moment = oldest; moment < second; moment++) {
        if (recordsBySecond.containsKey(moment)) {
          assertThat(restore(at(moment))).isEqualTo(recordsBySecond.get(moment));
        }
      }
      assertThat(archive.verify(Progress.NONE).faults()).isEmpty();
    }
    assertThat(archive.catalog().timelines())
        .singleElement()
        .satisfies(last -> assertThat(last.bases()).hasSize(1));
    assertThat(DurableFiles.list(root.resolve("files"))).hasSize(2);
    assertThat(DurableFiles.list(root.resolve("timelines"))).hasSize(1);
  }

  @Test
  void aWholePruningBeforeAnyRequestOfAnUploadLosesNoFile() throws IOException {
    for (int step = 0; ; step++) {
      leaveUnusedTable();
      Interrupted uploader = new Interrupted(step, this::prune);
      uploader.archive.addBackup(make.snapshot(0, 1, 2), Progress.NONE);
      assertThat(archive.verify(Progress.NONE).faults()).as("step %s", step).isEmpty();
      if (!uploader.happened()) {
        assertThat(step).isGreaterThan(5);
        return;
      }
    }
  }

  @Test
  void aWholeUploadBeforeAnyRequestOfAPruningLosesNoFile() throws IOException {
    Path snapshot = make.snapshot(0, 1, 2);
    for (int step = 0; ; step++) {
      leaveUnusedTable();
      Interrupted pruner = new Interrupted(step, () -> archive.addBackup(snapshot, Progress.NONE));
      pruner.archive.pruneHistory(Duration.ZERO, Instant.now());
      assertThat(archive.verify(Progress.NONE).faults()).as("step %s", step).isEmpty();
      if (!pruner.happened()) {
        assertThat(step).isGreaterThan(10);
        return;
      }
    }
  }

  @Test
  void whatADeadUploaderLeftGoesAfterTwoDays() throws IOException {
    Path snapshot = make.snapshot(0, 1, 2);
    Interrupted dying =
        new Interrupted(
            4,
            () -> {
              throw new IllegalStateException("died");
            });
    assertThatThrownBy(
            () ->
                dying.archive.addBase(
                    new Base(timeline(0), 0, 0, Base.Cause.START), snapshot, Progress.NONE))
        .hasMessage("died");
    Files.createFile(root.resolve("files/half.unfinished"));

    prune();
    assertThat(DurableFiles.list(root.resolve("files"))).hasSize(2);
    archive.pruneHistory(
        Duration.ZERO, Instant.now().plus(Pruning.ABANDONED_AFTER).plusSeconds(60));
    assertThat(root.resolve("files")).isEmptyDirectory();
    assertThat(root.resolve("uploading")).isEmptyDirectory();
  }

  @Test
  void backupsGoByCountAndOnlyIfTheNewestIsIntact() throws IOException {
    for (int table = 1; table <= 3; table++) {
      archive.addBackup(make.snapshot(0, table), Progress.NONE);
    }
    prune();
    List<Backup> all = archive.backups();

    assertThat(archive.pruneBackups(2, Progress.NONE)).containsExactly(all.get(0));
    List<Path> files = DurableFiles.list(root.resolve("files"));
    assertThat(files).hasSize(2);
    Files.delete(files.get(1));
    assertThatThrownBy(() -> archive.pruneBackups(1, Progress.NONE))
        .hasMessageStartingWith("nothing was deleted");
    assertThat(archive.backups()).isEqualTo(all.subList(1, 3));
  }

  private void leaveUnusedTable() throws IOException {
    archive.addBackup(make.snapshot(0, 1), Progress.NONE);
    DurableFiles.deleteTree(root.resolve("backups"));
  }

  private void prune() {
    archive.pruneHistory(Duration.ZERO, Instant.now());
  }

  private long restore(Instant moment) {
    return make.restore(archive, archive.catalog().plan(moment, null));
  }

  /**
   * The archive as another process has it, which is held up by an action before one of its
   * requests.
   */
  private final class Interrupted {
    final Archive archive;
    private int requestsLeft;

    Interrupted(int request, Runnable action) {
      requestsLeft = request;
      ObjectStore real = new DirectoryStore(root, Marker.NAME);
      InvocationHandler handler =
          (proxy, method, arguments) -> {
            if (requestsLeft-- == 0) {
              action.run();
            }
            try {
              return method.invoke(real, arguments);
            } catch (InvocationTargetException e) {
              throw e.getCause();
            }
          };
      Object store =
          Proxy.newProxyInstance(
              getClass().getClassLoader(), new Class<?>[] {ObjectStore.class}, handler);
      archive = new Archive(new ArchiveUrl.Directory(root), (ObjectStore) store);
    }

    boolean happened() {
      return requestsLeft < 0;
    }
  }
}
