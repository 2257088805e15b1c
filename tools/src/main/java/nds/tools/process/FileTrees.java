package nds.tools.process;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileVisitResult;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.LinkedHashMap;
import java.util.Map;

/** Measures and reads the files under a directory. They may be deleted concurrently. */
public final class FileTrees {
  private FileTrees() {}

  public static long sizeBytes(Path root) throws IOException {
    return fileSizes(root).values().stream().mapToLong(Long::longValue).sum();
  }

  /** Brings every file into the operating system's page cache, as far as that has room. */
  public static void readThrough(Path root) throws IOException {
    ByteBuffer buffer = ByteBuffer.allocateDirect(1 << 17);
    forEachFile(
        root,
        file -> {
          while (file.read(buffer.clear()) > 0) {}
        });
  }

  /** Returns once the operating system has written every file's changes to the device. */
  public static void sync(Path root) throws IOException {
    forEachFile(root, file -> file.force(false));
  }

  private interface FileAction {
    void run(FileChannel file) throws IOException;
  }

  private static void forEachFile(Path root, FileAction action) throws IOException {
    for (Path path : fileSizes(root).keySet()) {
      if (Files.isRegularFile(path)) {
        try (FileChannel file = FileChannel.open(path)) {
          action.run(file);
        } catch (NoSuchFileException vanished) {
          // A deleted file needs neither caching nor syncing.
        }
      }
    }
  }

  private static Map<Path, Long> fileSizes(Path root) throws IOException {
    Map<Path, Long> sizes = new LinkedHashMap<>();
    Files.walkFileTree(
        root,
        new SimpleFileVisitor<>() {
          @Override
          public FileVisitResult visitFile(Path file, BasicFileAttributes attributes) {
            sizes.put(file, attributes.size());
            return FileVisitResult.CONTINUE;
          }

          @Override
          public FileVisitResult visitFileFailed(Path file, IOException e) throws IOException {
            return e instanceof NoSuchFileException
                ? FileVisitResult.CONTINUE
                : super.visitFileFailed(file, e);
          }
        });
    return sizes;
  }
}
