package nds.snapshot;

import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import nds.engine.Engine;
import nds.engine.Position;

/**
 * A point-in-time copy of all databases: a temporary freezer made of hard links. Any thread may use
 * it. Open it with {@link Engine#openReadOnly}, or copy its files.
 */
public final class Checkpoint implements AutoCloseable {
  private final Scratch scratch;
  private final Manifest manifest;

  private Checkpoint(Scratch scratch, Manifest manifest) {
    this.scratch = scratch;
    this.manifest = manifest;
  }

  /**
   * Takes a checkpoint as of this call, or as of the end of the running transaction or batch. Call
   * it on the engine's owner thread, where the future also completes.
   */
  public static CompletableFuture<Checkpoint> take(Engine engine, Path dataDirectory) {
    return engine.withCheckpoints(maker -> make(maker, dataDirectory));
  }

  static Checkpoint make(Consumer<Path> maker, Path dataDirectory) {
    Scratch scratch = Scratch.in(dataDirectory);
    try {
      maker.accept(scratch.freezer());
      return new Checkpoint(scratch, Manifest.describe(scratch.freezer()));
    } catch (RuntimeException e) {
      scratch.close();
      throw e;
    }
  }

  public Path path() {
    return scratch.freezer();
  }

  /** The position in history of the data in this checkpoint. */
  public Position position() {
    return manifest.position();
  }

  /** Every file in {@link #path}. A directory with copies of them is a complete freezer. */
  public List<CheckpointFile> files() {
    return manifest.files();
  }

  Manifest manifest() {
    return manifest;
  }

  /** Deletes the files, which takes time if the live data no longer shares them. */
  @Override
  public void close() {
    scratch.close();
  }
}
