package nds.tools.files;

import java.nio.file.Path;
import nds.archive.Archive;
import nds.archive.ArchiveUrl;
import nds.snapshot.RemotePaths;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.TypeConversionException;

/**
 * An argument that is a local path or the URL of an archive.
 *
 * @param path as the user wrote it, or null for a URL
 */
public record Location(ArchiveUrl url, @Nullable Path path) {
  public static Location parse(String word) {
    try {
      if (word.matches("(?s)([sS]3://|file:///).*")) {
        return new Location(ArchiveUrl.parse(word), null);
      }
      if (RemotePaths.looksRemote(word)) {
        throw new IllegalArgumentException(
            "this must be a local path or s3://bucket/prefix. The address of an S3 server belongs in AWS_ENDPOINT_URL, and a local name with a colon needs ./ before it");
      }
      Path path = Path.of(word);
      return new Location(new ArchiveUrl.Directory(path.toAbsolutePath().normalize()), path);
    } catch (IllegalArgumentException unusable) {
      throw new TypeConversionException(unusable.getMessage());
    }
  }

  /** Returns the path, or null if this is a URL or the directory of an archive. */
  @Nullable Path plainPath() {
    return path == null || Archive.isAt(path) ? null : path;
  }

  @Override
  public String toString() {
    return (path == null ? url : path).toString();
  }
}
