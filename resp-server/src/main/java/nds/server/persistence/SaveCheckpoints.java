package nds.server.persistence;

import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import nds.engine.Engine;
import nds.engine.StorageException;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.snapshot.Checkpoint;
import nds.snapshot.TemporaryDirectory;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Takes the checkpoints that saves are written from, and sees that each is deleted in the end. */
final class SaveCheckpoints {
  /** Each checkpoint that has yet to be made costs a flush and some memory. */
  private static final int MAX_UNFINISHED = 8;

  /** The checkpoint of one save. */
  final class Source {
    /** Completes on the command thread, with the checkpoint's directory. */
    final CompletableFuture<Path> freezer = new CompletableFuture<>();

    private volatile @Nullable Runnable deleteFiles;
    private volatile boolean discarded;

    /** Deletes the checkpoint, which may take long. Any thread may call it once it is made. */
    void delete() {
      Runnable delete = deleteFiles;
      if (delete != null) {
        delete.run();
      }
      undeleted.remove(this);
    }

    /** Deletes the checkpoint in the background, whether or not it has been made yet. */
    void discard() {
      discarded = true;
      var unused =
          freezer.whenCompleteAsync(
              (path, failure) -> deleteOrWarn(), task -> new Thread(task, "nds-save").start());
    }

    private void deleteOrWarn() {
      try {
        delete();
      } catch (StorageException e) {
        LoggerFactory.getLogger(SaveCheckpoints.class)
            .warn("An unused checkpoint stays until the next start: {}", e.getMessage());
      }
    }

    /** Runs on the engine's checkpoint thread. */
    private Path make(Consumer<Path> maker, Path dataDirectory) {
      if (discarded) {
        throw new CancellationException("a later save has taken its place");
      }
      TemporaryDirectory scratch = TemporaryDirectory.in(dataDirectory);
      deleteFiles = scratch::close;
      maker.accept(scratch.freezer());
      return scratch.freezer();
    }
  }

  private final Config config;
  private final Engine engine;
  private final Set<Source> undeleted = ConcurrentHashMap.newKeySet();
  private CompletableFuture<?> newest = CompletableFuture.completedFuture(null);
  private int unfinished;

  SaveCheckpoints(Config config, Engine engine) {
    this.config = config;
    this.engine = engine;
  }

  void deleteAll() {
    undeleted.forEach(Source::delete);
  }

  /** Takes a checkpoint as of now, or as of the end of the running transaction or batch. */
  Source take() {
    Source source = new Source();
    Path directory = config.get(Settings.DIR);
    undeleted.add(source);
    unfinished++;
    newest =
        engine
            .withCheckpoints(maker -> source.make(maker, directory))
            .whenComplete(
                (path, failure) -> {
                  unfinished--;
                  if (failure == null) {
                    source.freezer.complete(path);
                  } else {
                    source.freezer.completeExceptionally(failure);
                  }
                });
    return source;
  }

  /** Takes over a checkpoint that has been made already. */
  Source adopt(Checkpoint checkpoint) {
    Source source = new Source();
    source.deleteFiles = checkpoint::close;
    source.freezer.complete(checkpoint.path());
    undeleted.add(source);
    return source;
  }

  /**
   * Whether checkpoints are being asked for faster than the disk makes them, so that callers should
   * wait for {@link #whenCaughtUp}.
   */
  boolean isBacklogged() {
    return unfinished >= MAX_UNFINISHED;
  }

  /** Completes, in whatever way, when the checkpoints asked for so far are made or have failed. */
  CompletableFuture<?> whenCaughtUp() {
    return newest;
  }
}
