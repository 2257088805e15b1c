package nds.engine.io;

import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/** File operations that survive a power loss. */
public final class DurableFiles {
  private DurableFiles() {}

  /** Syncs a file, or the entries of a directory. */
  public static void sync(Path path) throws IOException {
    try (FileChannel channel = FileChannel.open(path, StandardOpenOption.READ)) {
      channel.force(true);
    }
  }

  /** Makes a directory and those above it, where they are missing, and syncs each new name. */
  public static Path createDirectories(Path directory) throws IOException {
    Path parent = directory.toAbsolutePath().getParent();
    if (parent != null && !Files.isDirectory(directory)) {
      createDirectories(parent);
      Files.createDirectories(directory);
      if (Files.isReadable(parent)) {
        sync(parent);
      }
    }
    return directory;
  }

  /** Syncs a directory and everything in it. */
  public static void syncTree(Path path) throws IOException {
    if (Files.isDirectory(path)) {
      for (Path entry : list(path)) {
        syncTree(entry);
      }
    }
    sync(path);
  }

  /** The entries of a directory, by name. */
  public static List<Path> list(Path directory) throws IOException {
    try (Stream<Path> entries = Files.list(directory)) {
      return entries.sorted().toList();
    }
  }

  /** Copies a file or a directory. The copy is writable, and is not synced. */
  public static void copyTree(Path from, Path to) throws IOException {
    if (Files.isDirectory(from)) {
      Files.createDirectory(to);
      for (Path entry : list(from)) {
        copyTree(entry, to.resolve(entry.getFileName()));
      }
    } else {
      try (InputStream in = Files.newInputStream(from)) {
        Files.copy(in, to);
      }
    }
  }

  /** Returns false if the file system has no hard link to give, and the file was copied. */
  public static boolean linkOrCopy(Path file, Path link) throws IOException {
    try {
      Files.createLink(link, file);
      return true;
    } catch (IOException | UnsupportedOperationException noHardLinks) {
      Files.copy(file, link);
      return false;
    }
  }

  /** Gives a finished directory, whose files are synced, its real name. */
  public static void publish(Path temporary, Path target) throws IOException {
    sync(temporary);
    Files.move(temporary, target, StandardCopyOption.ATOMIC_MOVE);
    sync(Objects.requireNonNull(target.toAbsolutePath().getParent()));
  }

  /** Follows no links, and accepts a path that does not exist. */
  public static void deleteTree(Path path) throws IOException {
    if (Files.isDirectory(path, LinkOption.NOFOLLOW_LINKS)) {
      for (Path entry : list(path)) {
        deleteTree(entry);
      }
    }
    Files.deleteIfExists(path);
  }

  /** The size of the files directly in a directory that may be changing. */
  public static long sizeOfFiles(Path directory) throws IOException {
    long bytes = 0;
    for (Path entry : list(directory)) {
      try {
        bytes += Files.size(entry);
      } catch (NoSuchFileException compactedAway) {
        // It no longer takes any space.
      }
    }
    return bytes;
  }
}
