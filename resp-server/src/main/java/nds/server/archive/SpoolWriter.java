package nds.server.archive;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import nds.archive.Segment;
import nds.archive.log.BlockSink;
import nds.archive.log.BlockWriter;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/**
 * Writes one timeline's segments to the spool. The command thread calls its methods, which hand
 * their work to the spool's thread and never block.
 *
 * <p>A segment's file is named {@code open-N} until its records are durable. The files are not
 * synced: a killed process loses nothing by that, and {@link SpoolRecovery} finds what a power loss
 * has torn.
 */
final class SpoolWriter implements BlockSink {
  static final String OPEN_PREFIX = "open-";

  /** Writers wait while the spool's thread is this many blocks behind. */
  private static final int MAX_QUEUED_BLOCKS = 32;

  /** The blocks in the queue or ready for reuse, and the writer's own buffers. */
  static final long MEMORY_BYTES = (MAX_QUEUED_BLOCKS + 4L) * BLOCK_BYTES;

  private interface Step {
    void run() throws IOException;
  }

  /** A file that is not in the spool's queue yet. */
  private static final class OpenFile {
    final Path path;
    long bytes;

    OpenFile(Path path) {
      this.path = path;
    }
  }

  private final Spool spool;
  private final Path folder;
  private final Executor thread;
  private final Runnable segmentReady;
  private final Queue<byte[]> freeBlocks = new ArrayBlockingQueue<>(MAX_QUEUED_BLOCKS);
  private final AtomicInteger queuedBlocks = new AtomicInteger();
  private volatile @Nullable String failure;

  // These belong to the spool's thread.
  private final ArrayDeque<OpenFile> files = new ArrayDeque<>();
  private OutputStream out = OutputStream.nullOutputStream();
  private @Nullable BlockWriter blocks;
  private long filesBegun;

  SpoolWriter(Spool spool, String timeline, Executor thread, Runnable segmentReady) {
    this.spool = spool;
    this.thread = thread;
    this.segmentReady = segmentReady;
    folder = spool.folderOf(timeline);
  }

  /** Why nothing more is being written, or null. */
  @Nullable String failure() {
    return failure;
  }

  boolean isBehind() {
    return queuedBlocks.get() >= MAX_QUEUED_BLOCKS;
  }

  /** Completes on the spool's thread, once that has done all that it has been given. */
  CompletableFuture<Void> whenCaughtUp() {
    return CompletableFuture.runAsync(() -> {}, thread);
  }

  void beginSegment() {
    submit(
        () -> {
          Path path = Files.createDirectories(folder).resolve(OPEN_PREFIX + filesBegun++);
          files.add(new OpenFile(path));
          out = Files.newOutputStream(path);
          blocks = new BlockWriter(out);
        });
  }

  @Override
  public byte[] exchange(byte[] block, int length) {
    queuedBlocks.incrementAndGet();
    thread.execute(
        () -> {
          attempt(() -> write(block, length));
          var unused = freeBlocks.offer(block);
          queuedBlocks.decrementAndGet();
        });
    byte[] free = freeBlocks.poll();
    return free == null ? new byte[BLOCK_BYTES] : free;
  }

  void endSegment() {
    submit(() -> out.close());
  }

  /** Puts the oldest ended segment into the spool's queue. The segment's size is not known yet. */
  void release(Segment segment) {
    submit(
        () -> {
          OpenFile file = files.element();
          Files.move(file.path, spool.pathOf(segment), StandardCopyOption.ATOMIC_MOVE);
          files.remove();
          spool.add(segment.withBytes(file.bytes));
          spool.countUnqueued(-file.bytes);
          segmentReady.run();
        });
  }

  /** Deletes the segments that have not been released. */
  void discardRest() {
    thread.execute(this::deleteFiles);
  }

  private void write(byte[] block, int length) throws IOException {
    int written = requireNonNull(blocks).write(block, length);
    files.getLast().bytes += written;
    spool.countUnqueued(written);
  }

  private void submit(Step step) {
    thread.execute(() -> attempt(step));
  }

  private void attempt(Step step) {
    try {
      if (failure == null) {
        step.run();
      }
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      failure = new StorageException("cannot write to the spool", e).getMessage();
      deleteFiles();
    }
  }

  private void deleteFiles() {
    try {
      out.close();
    } catch (IOException harmless) {
      // The file is deleted next.
    }
    for (OpenFile file : files) {
      Spool.delete(file.path);
      spool.countUnqueued(-file.bytes);
    }
    files.clear();
  }
}
