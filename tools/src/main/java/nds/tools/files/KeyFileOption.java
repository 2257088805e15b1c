package nds.tools.files;

import java.nio.file.Path;
import nds.archive.Archive;
import nds.archive.ArchiveKey;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The key of an encrypted archive, and the opening of archives with it. */
final class KeyFileOption {
  @Option(
      names = "--key-file",
      paramLabel = "FILE",
      description = "The key of an encrypted archive, as in nds-archive-key-file.")
  @Nullable Path file;

  /**
   * Returns null if the location is to be opened as an archive, as it is whenever there is a key.
   */
  @Nullable Path plainPathOf(Location location) {
    return file == null ? location.plainPath() : null;
  }

  Archive open(Location location) {
    return Archive.open(location.url(), key());
  }

  Archive openOrCreate(Location location) {
    return Archive.openOrCreate(
        location.url(), key(), Path.of(System.getProperty("java.io.tmpdir")));
  }

  private @Nullable ArchiveKey key() {
    return file == null ? null : ArchiveKey.read(file);
  }
}
