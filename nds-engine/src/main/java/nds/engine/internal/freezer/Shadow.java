package nds.engine.internal.freezer;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import nds.engine.StorageException;

/**
 * A temporary twin of a freezer that may be changed: it has symbolic links to the tables, and
 * copies of the rest.
 */
record Shadow(Path path) implements AutoCloseable {
  static Shadow of(Path freezer) throws IOException {
    Shadow shadow = new Shadow(Files.createTempDirectory("nds-read-only"));
    try {
      for (Path entry : DurableFiles.list(freezer)) {
        if (entry.toString().endsWith(".sst")) {
          Files.createSymbolicLink(shadow.twinOf(entry), entry.toAbsolutePath());
        } else {
          DurableFiles.copyTree(entry, shadow.twinOf(entry));
        }
      }
      return shadow;
    } catch (IOException | RuntimeException e) {
      shadow.close();
      throw e;
    }
  }

  Path twinOf(Path file) {
    return path.resolve(file.getFileName());
  }

  @Override
  public void close() {
    try {
      DurableFiles.deleteTree(path);
    } catch (IOException e) {
      throw new StorageException("cannot delete " + path, e);
    }
  }
}
