package nds.engine.internal.store.recovery;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import nds.engine.StorageException;
import nds.engine.io.DurableFiles;

/**
 * A temporary copy of a freezer that may be changed: it has symbolic links to the tables, and
 * copies of the rest.
 */
public record ShadowCopy(Path path) implements AutoCloseable {
  public static ShadowCopy of(Path freezer) throws IOException {
    ShadowCopy shadow = new ShadowCopy(Files.createTempDirectory("nds-read-only"));
    try {
      for (Path entry : DurableFiles.list(freezer)) {
        if (entry.toString().endsWith(".sst")) {
          Files.createSymbolicLink(shadow.copyOf(entry), entry.toAbsolutePath());
        } else {
          DurableFiles.copyTree(entry, shadow.copyOf(entry));
        }
      }
      return shadow;
    } catch (IOException | RuntimeException e) {
      shadow.close();
      throw e;
    }
  }

  Path copyOf(Path file) {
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
