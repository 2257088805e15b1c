package nds.server.config;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFileAttributes;
import nds.engine.io.DurableFiles;

/** Stores a file that belongs to the administrator, and may hold passwords. */
public final class SettingsFile {
  private SettingsFile() {}

  /**
   * Replaces the content in one synced step. A symbolic link, the permissions and, where the system
   * allows it, the owner and group stay. A new file is for its owner alone.
   */
  public static void replace(Path file, byte[] content) throws IOException {
    boolean exists = Files.exists(file);
    Path target = exists ? file.toRealPath() : file.toAbsolutePath();
    if (exists && !Files.isRegularFile(target)) {
      throw new IOException(file + " is not a regular file");
    }
    Path draft = createDraftBeside(target);
    try {
      Files.write(draft, content);
      if (exists) {
        copyAccess(Files.readAttributes(target, PosixFileAttributes.class), draft);
      }
      DurableFiles.publish(draft, target);
    } finally {
      Files.deleteIfExists(draft);
    }
  }

  /** The file itself may be writable, so the message must blame its directory. */
  private static Path createDraftBeside(Path target) throws IOException {
    Path directory = target.resolveSibling("");
    try {
      return Files.createTempFile(directory, ".nds-", ".draft");
    } catch (FileSystemException e) {
      String cause = e.getReason();
      if (e instanceof AccessDeniedException) {
        cause = "Permission denied";
      } else if (e instanceof NoSuchFileException) {
        cause = "No such file or directory";
      }
      throw new IOException(cause + ": cannot make a file in '" + directory + "'", e);
    }
  }

  private static void copyAccess(PosixFileAttributes from, Path to) throws IOException {
    PosixFileAttributeView view = Files.getFileAttributeView(to, PosixFileAttributeView.class);
    try {
      view.setGroup(from.group());
      view.setOwner(from.owner());
    } catch (FileSystemException onlyRootMay) {
      // The file becomes the server's own.
    }
    view.setPermissions(from.permissions());
  }
}
