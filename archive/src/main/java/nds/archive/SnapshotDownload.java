package nds.archive;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import java.util.zip.Checksum;
import nds.engine.StorageException;
import nds.engine.io.DurableFiles;
import nds.snapshot.CheckpointFile;
import nds.snapshot.Manifest;
import nds.snapshot.Progress;

/** Downloads or checks the files of stored snapshots, several at a time. */
final class SnapshotDownload {
  private static final int THREADS = 4;
  private static final int BUFFER_BYTES = 256 * 1024;
  private static final long PROGRESS_MILLIS = 100;

  private final ArchiveObjects objects;
  private final Progress progress;
  private final AtomicLong unreportedBytes = new AtomicLong();

  SnapshotDownload(ArchiveObjects objects, Progress progress) {
    this.objects = objects;
    this.progress = progress;
  }

  void download(FileList list, Path directory) {
    Manifest manifest = list.manifest();
    try {
      DurableFiles.createDirectories(directory);
      Set<String> wanted =
          manifest.files().stream().map(CheckpointFile::name).collect(Collectors.toSet());
      for (Path entry : DurableFiles.list(directory)) {
        if (!wanted.contains(String.valueOf(entry.getFileName()))) {
          DurableFiles.deleteTree(entry);
        }
      }
      progress.begin("downloading", manifest.bytes());
      List<Runnable> tasks = new ArrayList<>();
      list.filesByObject().forEach((name, file) -> tasks.add(() -> fetch(name, file, directory)));
      runAll(tasks);
      manifest.writeInto(directory);
      DurableFiles.sync(directory);
    } catch (IOException e) {
      throw new StorageException("cannot write to " + directory, e);
    }
  }

  /** Reads the objects, and returns a fault for each one that does not hold its file. */
  List<String> check(Map<String, CheckpointFile> filesByObject) {
    Queue<String> faults = new ConcurrentLinkedQueue<>();
    List<Runnable> tasks = new ArrayList<>();
    filesByObject.forEach(
        (name, file) ->
            tasks.add(
                () -> {
                  try {
                    copy(name, file, OutputStream.nullOutputStream());
                  } catch (IOException | StorageException e) {
                    faults.add(String.valueOf(e.getMessage()));
                  }
                }));
    progress.begin(
        "checking files", filesByObject.values().stream().mapToLong(CheckpointFile::bytes).sum());
    runAll(tasks);
    return faults.stream().sorted().toList();
  }

  private void fetch(String name, CheckpointFile file, Path directory) {
    Path path = directory.resolve(file.name());
    try {
      if (isIntact(file, directory)) {
        unreportedBytes.addAndGet(file.bytes());
      } else {
        // The old file may be a hard link that something else shares.
        Files.deleteIfExists(path);
        try (OutputStream out = Files.newOutputStream(path)) {
          copy(name, file, out);
        }
      }
      DurableFiles.sync(path);
    } catch (IOException e) {
      throw new StorageException("cannot write " + path, e);
    }
  }

  private static boolean isIntact(CheckpointFile file, Path directory) {
    try {
      file.checkIn(directory, bytes -> {});
      return true;
    } catch (StorageException absentOrIncomplete) {
      return false;
    }
  }

  /** Throws IOException only for a failure of {@code out}. */
  private void copy(String name, CheckpointFile file, OutputStream out) throws IOException {
    Checksum checksum = CheckpointFile.newChecksum();
    byte[] buffer = new byte[(int) Math.min(file.bytes() + 1, BUFFER_BYTES)];
    long total = 0;
    boolean isWriting = false;
    try (InputStream in = objects.store().get(name)) {
      for (int count; (count = in.readNBytes(buffer, 0, buffer.length)) > 0; ) {
        checksum.update(buffer, 0, count);
        isWriting = true;
        out.write(buffer, 0, count);
        isWriting = false;
        total += count;
        unreportedBytes.addAndGet(count);
      }
    } catch (IOException e) {
      if (isWriting) {
        throw e;
      }
      throw objects.cannot("read", name, e);
    }
    if (total != file.bytes() || (int) checksum.getValue() != file.crc32c()) {
      throw new StorageException(
          objects.urlOf(name)
              + " is damaged: its "
              + (total == file.bytes() ? "checksum" : "size")
              + " is wrong");
    }
  }

  /** Reports the progress on the calling thread, and stops all tasks at the first failure. */
  private void runAll(List<Runnable> tasks) {
    ExecutorService threads =
        Executors.newFixedThreadPool(THREADS, task -> new Thread(task, "nds-download"));
    try {
      for (Future<?> result : tasks.stream().map(threads::submit).toList()) {
        while (!awaitBriefly(result)) {
          progress.advance(unreportedBytes.getAndSet(0));
        }
        progress.advance(unreportedBytes.getAndSet(0));
      }
    } finally {
      threads.shutdownNow();
      try {
        threads.awaitTermination(1, TimeUnit.MINUTES);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private static boolean awaitBriefly(Future<?> result) {
    try {
      result.get(PROGRESS_MILLIS, TimeUnit.MILLISECONDS);
      return true;
    } catch (TimeoutException e) {
      return false;
    } catch (ExecutionException e) {
      throw e.getCause() instanceof RuntimeException failure
          ? failure
          : new StorageException("the download failed", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new StorageException("the download was interrupted");
    }
  }
}
