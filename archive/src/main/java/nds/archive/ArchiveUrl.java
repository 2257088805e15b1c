package nds.archive;

import java.nio.file.Path;
import java.util.regex.Pattern;
import nds.snapshot.RemotePaths;

/** Where an archive is: in a directory, or under a prefix of an S3 bucket. */
public sealed interface ArchiveUrl {
  /** A directory, by its absolute path. */
  record Directory(Path path) implements ArchiveUrl {
    @Override
    public String toString() {
      return path.toString();
    }
  }

  /** The prefix may be empty, and has no slash at either end. */
  record S3(String bucket, String prefix) implements ArchiveUrl {
    @Override
    public String toString() {
      return "s3://" + bucket + (prefix.isEmpty() ? "" : "/" + prefix);
    }
  }

  /** Whether the text starts with a scheme, which need not be a supported one. */
  static boolean hasScheme(String text) {
    return text.matches("(?s)[A-Za-z][A-Za-z0-9+.-]*://.*");
  }

  /**
   * Reads {@code s3://bucket/prefix}, {@code file:///path} or a path.
   *
   * @throws IllegalArgumentException with a message for the user, which never repeats a password
   */
  static ArchiveUrl parse(String text) {
    if (text.regionMatches(true, 0, "s3://", 0, 5)) {
      return parseS3(text.substring(5));
    }
    String path = text.startsWith("file:///") ? text.substring("file://".length()) : text;
    if (path.isEmpty() || RemotePaths.looksRemote(path)) {
      throw new IllegalArgumentException(
          "an archive is a directory or s3://bucket/prefix. For an S3 server other than Amazon's, put its address in AWS_ENDPOINT_URL");
    }
    return new Directory(Path.of(path).toAbsolutePath().normalize());
  }

  private static S3 parseS3(String rest) {
    if (rest.contains("@") || rest.contains("?")) {
      throw new IllegalArgumentException(
          "an S3 URL takes no credentials or options: set AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and the other AWS variables");
    }
    String[] parts = rest.replaceFirst("/+$", "").split("/", 2);
    if (!parts[0].matches("[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]")) {
      throw new IllegalArgumentException(
          "s3:// must be followed by a bucket's name, which has 3 to 63 lower-case letters, digits, dots and hyphens. A server's address belongs in AWS_ENDPOINT_URL");
    }
    String prefix = parts.length == 1 ? "" : parts[1];
    if (!prefix.isEmpty()
        && Pattern.compile("/\\.{0,2}/|\\p{Cntrl}").matcher("/" + prefix + "/").find()) {
      throw new IllegalArgumentException(
          "the prefix of an S3 URL must not have an empty part, a part that is . or .., or a control character");
    }
    return new S3(parts[0], prefix);
  }
}
