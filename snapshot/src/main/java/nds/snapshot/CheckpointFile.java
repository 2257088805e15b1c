package nds.snapshot;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.function.LongConsumer;
import java.util.zip.CRC32C;
import java.util.zip.Checksum;
import nds.engine.StorageException;
import org.jspecify.annotations.Nullable;

/**
 * One file of a checkpoint or snapshot.
 *
 * @param name never a path, so that a name from a peer or a manifest is safe to resolve
 */
public record CheckpointFile(String name, long bytes, int crc32c) {
  private static final int BUFFER_BYTES = 256 * 1024;

  public CheckpointFile {
    if (!FileNames.isPlain(name) || bytes < 0) {
      throw new StorageException("'" + name + "', of " + bytes + " bytes, is no file of a freezer");
    }
  }

  /** Describes a file, by reading all of it. */
  public static CheckpointFile of(Path file) throws IOException {
    return read(file, null, bytes -> {});
  }

  /** Whether RocksDB never changes it, so that it may be shared by a hard link. */
  public boolean isTable() {
    return name.endsWith(".sst");
  }

  /** Returns a checksum to update as bytes arrive, and then to pass to {@link #check}. */
  public static Checksum newChecksum() {
    return new CRC32C();
  }

  /**
   * Checks a file that was streamed.
   *
   * @throws StorageException naming the file, unless these are its size and checksum
   */
  public void check(long receivedBytes, Checksum received) {
    requireEqual(name, new CheckpointFile(name, receivedBytes, (int) received.getValue()));
  }

  /**
   * Checks the size and checksum of this file in a directory.
   *
   * @throws StorageException naming the file, if it is missing or differs
   */
  public void checkIn(Path directory, LongConsumer bytesRead) {
    readAndCheck(directory.resolve(name), null, bytesRead);
  }

  /** Like {@link #checkIn}, but compares only the size, and so reads nothing. */
  void checkSizeIn(Path directory) {
    Path file = directory.resolve(name);
    try {
      requireEqual(file.toString(), new CheckpointFile(name, Files.size(file), crc32c));
    } catch (NoSuchFileException e) {
      throw new StorageException(file + " is missing");
    } catch (IOException e) {
      throw new StorageException("cannot read " + file, e);
    }
  }

  /** Like {@link #checkIn}, and makes a synced copy of what it reads. */
  void copy(Path fromDirectory, Path toDirectory, LongConsumer bytesRead) {
    Path copy = toDirectory.resolve(name);
    try (FileChannel out =
        FileChannel.open(copy, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
      readAndCheck(fromDirectory.resolve(name), out, bytesRead);
      out.force(true);
    } catch (IOException e) {
      throw new StorageException("cannot write " + copy, e);
    }
  }

  private void readAndCheck(Path file, @Nullable FileChannel copy, LongConsumer bytesRead) {
    try {
      requireEqual(file.toString(), read(file, copy, bytesRead));
    } catch (NoSuchFileException e) {
      throw new StorageException(file + " is missing");
    } catch (IOException e) {
      throw new StorageException((copy == null ? "cannot read " : "cannot copy ") + file, e);
    }
  }

  private void requireEqual(String shownAs, CheckpointFile found) {
    if (found.bytes != bytes) {
      throw new StorageException(
          shownAs + " is damaged: it has " + found.bytes + " bytes instead of " + bytes);
    }
    if (found.crc32c != crc32c) {
      throw new StorageException(shownAs + " is damaged: its checksum is wrong");
    }
  }

  private static CheckpointFile read(Path file, @Nullable FileChannel copy, LongConsumer bytesRead)
      throws IOException {
    Checksum checksum = newChecksum();
    ByteBuffer buffer = ByteBuffer.allocate((int) Math.min(Files.size(file) + 1, BUFFER_BYTES));
    try (FileChannel in = FileChannel.open(file)) {
      while (in.read(buffer.clear()) >= 0) {
        checksum.update(buffer.array(), 0, buffer.flip().limit());
        while (copy != null && buffer.hasRemaining()) {
          copy.write(buffer);
        }
        bytesRead.accept(buffer.limit());
      }
      return new CheckpointFile(
          String.valueOf(file.getFileName()), in.position(), (int) checksum.getValue());
    }
  }
}
