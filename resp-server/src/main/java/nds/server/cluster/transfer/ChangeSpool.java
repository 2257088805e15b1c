package nds.server.cluster.transfer;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import nds.engine.StorageException;
import nds.server.base.BackgroundThreads;
import nds.server.base.CommandThread;
import nds.server.base.Text;
import nds.server.changelog.ChangeLog;
import nds.server.cluster.topology.Slots;
import nds.server.command.Command;
import nds.server.command.CommandTable;
import nds.server.command.RequestSlot;
import nds.snapshot.TemporaryDirectory;
import nds.snapshot.resp.RespEncoder;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Keeps the change log's effects on some slots in a temporary file, until they are sent. The
 * command thread fills blocks, a thread of this class writes them, and the sender's thread reads
 * the file.
 */
public final class ChangeSpool implements ChangeLog.Recorder {
  private static final int BLOCK_BYTES = 64 * 1024;

  /** Writers wait while more than this has yet to reach the file. */
  private static final long MAX_UNWRITTEN_BYTES = 2 << 20;

  private final Slots slots;
  private final CommandTable commands;
  private final Path dataDirectory;
  private final CommandThread thread;
  private final Consumer<String> onFailure;
  private final RespEncoder encoder = new RespEncoder();
  private final ExecutorService writer = BackgroundThreads.inOrder("nds-slots-spool");

  // Guarded by this.
  private final ByteBuffer block = ByteBuffer.allocate(BLOCK_BYTES);
  private CompletableFuture<Void> lastWrite = completedFuture(null);
  private long cutBytes;
  private boolean isClosed;

  private volatile @Nullable TemporaryDirectory directory;
  private volatile @Nullable FileChannel file;
  private final AtomicLong writtenBytes = new AtomicLong();
  private long sentBytes;

  /** {@code onFailure} hears, on the command thread, why the effects can no longer be followed. */
  public ChangeSpool(
      Slots slots,
      CommandTable commands,
      Path dataDirectory,
      CommandThread thread,
      Consumer<String> onFailure) {
    this.slots = slots;
    this.commands = commands;
    this.dataDirectory = dataDirectory;
    this.thread = thread;
    this.onFailure = onFailure;
  }

  @Override
  public void beginRecord(long dbVersion, int commandCount) {
    // No client sees the target's keys before the last effect, so records need no bounds.
  }

  @Override
  public void addCommand(int database, byte[][] args) {
    Command command = commands.findByAnyName(args);
    int slot = command == null ? RequestSlot.SEVERAL : RequestSlot.of(command, args);
    if (slot == RequestSlot.SEVERAL) {
      onFailure.accept("the source ran " + Text.quoted(args[0]) + " on several slots");
    } else if (slot != RequestSlot.NONE && slots.contains(slot)) {
      append(commands.withRealName(args));
    }
  }

  @Override
  public void endRecord() {}

  @Override
  public void beforeFlush() {}

  @Override
  public synchronized @Nullable CompletableFuture<?> writeStall() {
    return cutBytes - writtenBytes.get() > MAX_UNWRITTEN_BYTES && !lastWrite.isDone()
        ? lastWrite.handleAsync((done, failure) -> true, thread::post)
        : null;
  }

  @Override
  public void abandon(OutOfMemoryError failure) {
    onFailure.accept("the source had no memory for a change");
  }

  public synchronized long unsentBytes() {
    return cutBytes + block.position() - sentBytes;
  }

  /** Sends all effects so far. Only the sender's thread may call it. */
  public void sendTo(TargetLink link) throws IOException {
    CompletableFuture<Void> written;
    long end;
    synchronized (this) {
      cut();
      written = lastWrite;
      end = cutBytes;
    }
    written.join();
    ByteBuffer buffer = ByteBuffer.allocate(BLOCK_BYTES);
    while (sentBytes < end) {
      buffer.clear().limit((int) Math.min(BLOCK_BYTES, end - sentBytes));
      int read = requireNonNull(file).read(buffer, sentBytes);
      if (read < 0) {
        throw new IOException("the file of pending changes has been cut short");
      }
      link.write(buffer.array(), 0, read);
      sentBytes += read;
    }
  }

  /** Ignores further effects, and deletes the file in the background. */
  public synchronized void close() {
    isClosed = true;
    var unused = lastWrite.whenCompleteAsync((done, failure) -> deleteFile(), writer);
  }

  private synchronized void append(byte[][] command) {
    if (!isClosed) {
      encoder.writeCommand(command, this::put);
    }
  }

  private void put(byte[] bytes, int offset, int length) {
    for (int done = 0; done < length; ) {
      int part = Math.min(length - done, block.remaining());
      block.put(bytes, offset + done, part);
      done += part;
      if (!block.hasRemaining()) {
        cut();
      }
    }
  }

  private void cut() {
    if (block.position() > 0) {
      ByteBuffer full = ByteBuffer.wrap(Arrays.copyOf(block.array(), block.position()));
      cutBytes += block.position();
      block.clear();
      lastWrite = lastWrite.thenRunAsync(() -> write(full), writer);
    }
  }

  private void write(ByteBuffer bytes) {
    try {
      FileChannel open = file != null ? file : createFile();
      while (bytes.hasRemaining()) {
        writtenBytes.addAndGet(open.write(bytes));
      }
    } catch (IOException e) {
      throw new StorageException("cannot write the file of pending changes", e);
    }
  }

  private FileChannel createFile() throws IOException {
    TemporaryDirectory created = TemporaryDirectory.in(dataDirectory);
    directory = created;
    FileChannel opened =
        FileChannel.open(created.path().resolve("changes"), CREATE_NEW, READ, WRITE);
    file = opened;
    return opened;
  }

  private void deleteFile() {
    try (TemporaryDirectory unusedDirectory = directory;
        FileChannel unusedFile = file) {
      writer.shutdown();
    } catch (IOException | StorageException e) {
      LoggerFactory.getLogger(ChangeSpool.class)
          .warn("A temporary file stays until the next start: {}", e.getMessage());
    }
  }
}
