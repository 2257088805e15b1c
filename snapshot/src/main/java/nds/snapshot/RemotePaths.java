package nds.snapshot;

import java.util.regex.Pattern;

/**
 * Recognizes URLs and scp-style targets. Java would take either for a relative path, and a backup
 * that was meant for another machine would land in a local folder such as {@code s3:}.
 */
public final class RemotePaths {
  private RemotePaths() {}

  /**
   * Checks a path as the user wrote it.
   *
   * @throws IllegalArgumentException with a message for the user, if it looks remote
   */
  public static void requireLocal(String path) {
    if (looksRemote(path)) {
      throw new IllegalArgumentException(
          "this looks like a URL or a remote host, and NDS takes only local paths: mount the"
              + " remote storage or copy the files with another tool, or write ./"
              + path
              + " for a local name");
    }
  }

  /**
   * As for scp and rsync, a colon before the first slash makes a path remote. The exceptions are a
   * snapshot's name, and a file name with a time or a port in it, such as {@code redis:6379.log}.
   */
  public static boolean looksRemote(String path) {
    int colon = path.indexOf(':');
    return colon > 0
        && path.lastIndexOf('/', colon) < 0
        && !path.startsWith(Snapshots.PREFIX)
        && !Pattern.matches("[^@:\\[]+:[0-9][^/]*", path);
  }
}
