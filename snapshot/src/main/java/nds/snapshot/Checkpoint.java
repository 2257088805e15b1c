package nds.snapshot;

import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import nds.engine.Engine;

/**
 * A point-in-time copy of all databases: a temporary freezer made of hard links. Any thread may use
 * it. Open it with {@link Engine#openReadOnly}, or copy its files.
 */
public record Checkpoint(TemporaryDirectory directory, Manifest manifest) implements AutoCloseable {
  /**
   * Takes a checkpoint as of this call, or as of the end of the running transaction or batch. Call
   * it on the engine's owner thread, where the future also completes.
   */
  public static CompletableFuture<Checkpoint> take(Engine engine, Path dataDirectory) {
    return engine.withCheckpoints(maker -> make(maker, dataDirectory));
  }

  static Checkpoint make(Consumer<Path> maker, Path dataDirectory) {
    TemporaryDirectory directory = TemporaryDirectory.in(dataDirectory);
    try {
      maker.accept(directory.freezer());
      return new Checkpoint(directory, Manifest.describe(directory.freezer()));
    } catch (RuntimeException e) {
      directory.close();
      throw e;
    }
  }

  /** The complete freezer, whose files the manifest lists. */
  public Path path() {
    return directory.freezer();
  }

  /** Deletes the files, which takes time if the live data no longer shares them. */
  @Override
  public void close() {
    directory.close();
  }
}
