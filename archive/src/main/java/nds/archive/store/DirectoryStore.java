package nds.archive.store;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.function.Consumer;
import nds.engine.io.DurableFiles;

/** Objects as files. Each is written under a temporary name, synced, and then renamed. */
public final class DirectoryStore implements ObjectStore {
  private static final String UNFINISHED = ".unfinished";

  private final Path root;
  private final String markerName;

  /**
   * No other object can be written or listed while the marker object is missing. Otherwise a mount
   * point whose file system is away would pass for the store.
   */
  public DirectoryStore(Path root, String markerName) {
    this.root = root;
    this.markerName = markerName;
  }

  @Override
  public void put(String name, Content content) throws IOException {
    write(name, content, true);
  }

  @Override
  public void putIfAbsent(String name, Content content) throws IOException {
    write(name, content, false);
  }

  @Override
  public InputStream get(String name) throws IOException {
    return Files.newInputStream(root.resolve(name));
  }

  @Override
  public void list(String folder, Consumer<Entry> visitor) throws IOException {
    requireMarker();
    visit(
        root.resolve(folder),
        file -> {
          if (!file.name().endsWith(UNFINISHED)) {
            visitor.accept(file);
          }
        });
  }

  @Override
  public void delete(String name) throws IOException {
    Path file = root.resolve(name);
    Files.deleteIfExists(file);
    try {
      // The top folders stay, because other writers share them.
      for (Path folder = parentOf(file);
          !folder.equals(root) && !parentOf(folder).equals(root);
          folder = parentOf(folder)) {
        Files.deleteIfExists(folder);
      }
    } catch (DirectoryNotEmptyException inUse) {
      // The folder goes with its last file.
    }
  }

  @Override
  public void abortUploads(String folder, Instant before) throws IOException {
    List<String> abandoned = new ArrayList<>();
    visit(
        root.resolve(folder),
        file -> {
          if (file.name().endsWith(UNFINISHED) && file.modified().isBefore(before)) {
            abandoned.add(file.name());
          }
        });
    for (String name : abandoned) {
      delete(name);
    }
  }

  @Override
  public void close() {}

  private void write(String name, Content content, boolean replace) throws IOException {
    if (!name.equals(markerName)) {
      requireMarker();
    }
    Path file = root.resolve(name);
    Path folder = DurableFiles.createDirectories(parentOf(file));
    Path temporary = folder.resolve(UUID.randomUUID() + UNFINISHED);
    try {
      try (FileChannel out =
          FileChannel.open(temporary, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
        content.copyTo(out);
        out.force(true);
      }
      if (replace) {
        Files.move(temporary, file, StandardCopyOption.ATOMIC_MOVE);
      } else {
        publishIfAbsent(temporary, file);
      }
      DurableFiles.sync(folder);
    } finally {
      Files.deleteIfExists(temporary);
    }
  }

  /** A link fails atomically if its name is in use, whereas a move first looks. */
  private static void publishIfAbsent(Path temporary, Path file) throws IOException {
    try {
      Files.createLink(file, temporary);
    } catch (IOException | UnsupportedOperationException inUseOrNoHardLinks) {
      if (!Files.exists(file)) {
        Files.move(temporary, file);
      }
    }
  }

  private void visit(Path path, Consumer<Entry> visitor) throws IOException {
    try {
      BasicFileAttributes seen = Files.readAttributes(path, BasicFileAttributes.class);
      if (seen.isDirectory()) {
        try (DirectoryStream<Path> children = Files.newDirectoryStream(path)) {
          for (Path child : children) {
            visit(child, visitor);
          }
        }
      } else {
        String name = root.relativize(path).toString();
        visitor.accept(new Entry(name, seen.size(), seen.lastModifiedTime().toInstant()));
      }
    } catch (NoSuchFileException deletedOrNeverMade) {
      // There is nothing to list.
    }
  }

  private void requireMarker() throws IOException {
    if (!Files.exists(root.resolve(markerName))) {
      throw new IOException(root.resolve(markerName) + " is gone: is its file system mounted?");
    }
  }

  private static Path parentOf(Path path) {
    return requireNonNull(path.getParent());
  }
}
