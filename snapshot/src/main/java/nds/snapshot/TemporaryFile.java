package nds.snapshot;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.concurrent.ThreadLocalRandom;
import nds.engine.io.DurableFiles;

/** An unbuffered temporary file. Publishing syncs and renames it. Closing it sooner deletes it. */
public final class TemporaryFile extends OutputStream {
  private static final String PREFIX = "temp-nds-";
  private static final String SUFFIX = ".draft";

  /** Syncs regularly, because a large backlog in the page cache would delay the sync of a flush. */
  private static final long BYTES_BETWEEN_SYNCS = 16 << 20;

  private final Path target;
  private final Path path;
  private final FileChannel channel;
  private long unsyncedBytes;

  private TemporaryFile(Path target, Path path) throws IOException {
    this.target = target;
    this.path = path;
    channel = FileChannel.open(path, CREATE_NEW, WRITE);
  }

  public static TemporaryFile of(Path target) throws IOException {
    if (Files.exists(target) && !Files.isRegularFile(target)) {
      throw new IOException(target + " exists, and is not a regular file");
    }
    String number = HexFormat.of().toHexDigits(ThreadLocalRandom.current().nextLong());
    return new TemporaryFile(target, target.resolveSibling(PREFIX + number + SUFFIX));
  }

  /** Replaces a file's content atomically. */
  public static void write(Path target, byte[] content) throws IOException {
    try (TemporaryFile temporary = of(target)) {
      temporary.write(content);
      temporary.publish();
    }
  }

  static boolean isTemporary(String name) {
    return name.startsWith(PREFIX) && name.endsWith(SUFFIX);
  }

  /** Removes the temporary files that a crash left in a directory, if that directory exists. */
  public static void removeLeftovers(Path directory) throws IOException {
    if (Files.isDirectory(directory)) {
      for (Path entry : DurableFiles.list(directory)) {
        if (isTemporary(entry.getFileName().toString())) {
          Files.deleteIfExists(entry);
        }
      }
    }
  }

  /** Deletes the file on Ctrl-C too. A tool needs this, since no server cleans up after it. */
  public void deleteIfInterrupted() {
    path.toFile().deleteOnExit();
  }

  @Override
  public void write(int unit) throws IOException {
    write(new byte[] {(byte) unit});
  }

  @Override
  public void write(byte[] bytes, int from, int length) throws IOException {
    for (ByteBuffer rest = ByteBuffer.wrap(bytes, from, length); rest.hasRemaining(); ) {
      unsyncedBytes += channel.write(rest);
    }
    if (unsyncedBytes >= BYTES_BETWEEN_SYNCS) {
      channel.force(false);
      unsyncedBytes = 0;
    }
  }

  public void publish() throws IOException {
    DurableFiles.publish(path, target);
  }

  @Override
  public void close() throws IOException {
    try {
      channel.close();
    } finally {
      Files.deleteIfExists(path);
    }
  }
}
