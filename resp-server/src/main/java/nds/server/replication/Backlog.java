package nds.server.replication;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import nds.engine.ByteSink;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The end of the replication stream, shared by all replicas. It keeps {@code repl-backlog-size}
 * bytes, and more if a replica needs them. The newest 4 MB are in memory and the rest is on disk.
 */
final class Backlog implements ByteSink {
  static final int CHUNK_BYTES = 64 * 1024;
  private static final int MAX_CHUNKS = 64;
  private static final int FILE_READ_BYTES = 4 * CHUNK_BYTES;
  private static final long MAX_UNWRITTEN_BYTES = 8L << 20;

  private final long baseOffset;
  private final LongSupplier firstNeededOffset;
  private final BacklogFiles files;
  private final List<byte[]> chunks = new ArrayList<>();

  /** The bytes before this offset are unusable, because a write to the disk failed. */
  private final AtomicLong intactFromOffset = new AtomicLong();

  private long startOffset;
  private long memoryOffset;
  private long endOffset;
  private byte[] lastChunk = {};
  private int lastChunkUsed;
  private volatile boolean writesFail;

  Backlog(long offset, Path directory, LongSupplier firstNeededOffset) {
    this.firstNeededOffset = firstNeededOffset;
    files = new BacklogFiles(directory);
    baseOffset = offset;
    startOffset = offset;
    memoryOffset = offset;
    endOffset = offset;
  }

  long startOffset() {
    return Math.max(startOffset, intactFromOffset.get());
  }

  long endOffset() {
    return endOffset;
  }

  long memoryBytes() {
    return (long) chunks.size() * CHUNK_BYTES + files.unwrittenBytes();
  }

  long diskBytes() {
    return memoryOffset - startOffset;
  }

  /** Whether the disk is so far behind that writers should wait. */
  boolean isSaturated() {
    return files.unwrittenBytes() > MAX_UNWRITTEN_BYTES;
  }

  @Override
  public void accept(byte[] bytes, int offset, int length) {
    for (int done = 0; done < length; ) {
      if (lastChunkUsed == lastChunk.length) {
        addChunk();
      }
      int part = Math.min(length - done, CHUNK_BYTES - lastChunkUsed);
      System.arraycopy(bytes, offset + done, lastChunk, lastChunkUsed, part);
      lastChunkUsed += part;
      endOffset += part;
      done += part;
    }
  }

  /** Reads the first part of a range. The result is complete at once if that part is in memory. */
  CompletableFuture<byte[]> read(long offset, long toOffset) {
    if (offset < memoryOffset) {
      int length = (int) Math.min(FILE_READ_BYTES, Math.min(memoryOffset, toOffset) - offset);
      return files
          .read(offset - baseOffset, length)
          .handle((bytes, failure) -> intact(offset, bytes, failure));
    }
    byte[] chunk = chunks.get((int) ((offset - memoryOffset) / CHUNK_BYTES));
    int from = (int) ((offset - memoryOffset) % CHUNK_BYTES);
    int to = (int) Math.min(CHUNK_BYTES, from + toOffset - offset);
    return CompletableFuture.completedFuture(Arrays.copyOfRange(chunk, from, to));
  }

  /** Frees the disk space of the bytes that no replica needs, or that lie before a lost part. */
  void trim() {
    long offset =
        Math.min(Math.max(firstNeededOffset.getAsLong(), intactFromOffset.get()), memoryOffset);
    if (offset > startOffset) {
      startOffset = offset;
      files.dropBefore(offset == memoryOffset ? Long.MAX_VALUE : offset - baseOffset);
    }
  }

  void close() {
    if (memoryOffset > baseOffset) {
      files.dropBefore(Long.MAX_VALUE);
    }
  }

  /** A lost part reads as zeros or as a missing file, so the loss is checked and reported first. */
  private byte[] intact(long offset, byte[] bytes, @Nullable Throwable failure) {
    if (offset < intactFromOffset.get()) {
      throw new IllegalStateException("what it needs could not be kept on disk");
    }
    if (failure != null) {
      throw new CompletionException(failure);
    }
    return bytes;
  }

  private void addChunk() {
    byte[] spare = null;
    long neededOffset = firstNeededOffset.getAsLong();
    while (!chunks.isEmpty() && memoryOffset + CHUNK_BYTES <= neededOffset) {
      trim();
      spare = chunks.remove(0);
      memoryOffset += CHUNK_BYTES;
      startOffset = memoryOffset;
    }
    if (chunks.size() == MAX_CHUNKS) {
      spill(chunks.remove(0));
    }
    lastChunk = spare == null ? new byte[CHUNK_BYTES] : spare;
    lastChunkUsed = 0;
    chunks.add(lastChunk);
  }

  private void spill(byte[] chunk) {
    long afterOffset = memoryOffset + CHUNK_BYTES;
    files.write(memoryOffset - baseOffset, chunk, failure -> noteWrite(afterOffset, failure));
    memoryOffset = afterOffset;
  }

  /** Runs on the thread of {@link BacklogFiles}. */
  private void noteWrite(long afterOffset, @Nullable Exception failure) {
    if (failure != null) {
      intactFromOffset.set(afterOffset);
      if (!writesFail) {
        LoggerFactory.getLogger(Backlog.class)
            .error(
                "Cannot write the replication backlog, so replicas that are behind need a full sync: {}",
                failure.getMessage());
      }
    }
    writesFail = failure != null;
  }
}
