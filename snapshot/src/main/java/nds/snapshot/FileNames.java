package nds.snapshot;

import java.util.List;
import java.util.Locale;

/** Checks the names that clients give to files and snapshots. */
public final class FileNames {
  private static final int MAX_LENGTH = 200;

  /** Prefixes that clients may not use either, which leaves room for later releases. */
  private static final List<String> OWN_PREFIXES =
      List.of("freezer", Snapshots.PREFIX, "nds.lock", TemporaryDirectory.DIRECTORY);

  /** The names that NDS uses. The last three mark a snapshot or a directory of backups. */
  private static final String OWN_NAMES =
      "(?i)freezer(\\.(?!rdb$|aof$).+)?|nds\\.(lock|tmp)|preloaded"
          + "|NDS-FORMAT|NDS-MANIFEST|NDS-BACKUPS";

  private FileNames() {}

  /** Whether NDS reserves this name for an entry of a data directory. */
  public static boolean isOwn(String name) {
    return name.matches(OWN_NAMES) || TemporaryFile.isTemporary(name);
  }

  /**
   * Whether a name is a single path element that means the same in every shell and locale. It may
   * have up to 200 ASCII letters, digits and {@code _-.:+=@,}, and may not start with . or -.
   */
  public static boolean isPlain(String name) {
    return !name.isEmpty()
        && name.length() <= MAX_LENGTH
        && ".-".indexOf(name.charAt(0)) < 0
        && name.chars()
            .allMatch(c -> c < 128 && (Character.isLetterOrDigit(c) || "_-.:+=@,".indexOf(c) >= 0));
  }

  /**
   * Refuses a path.
   *
   * @throws IllegalArgumentException with a message for the user, unless the name {@link #isPlain}
   */
  public static void requirePlain(String name) {
    if (!isPlain(name)) {
      throw new IllegalArgumentException(
          "a name must not be a path: use 1 to "
              + MAX_LENGTH
              + " letters, digits and _-.:+=@, and start with no dot or hyphen");
    }
  }

  /**
   * Checks the name of a file that a client wants written into the data directory. The caller must
   * also refuse the file names in its configuration.
   *
   * @throws IllegalArgumentException with a message for the user, if the name is not plain or could
   *     be that of the lock, the freezer, a snapshot or the temporary files
   */
  public static void requireFreeForClients(String name) {
    requirePlain(name);
    String lowerCase = name.toLowerCase(Locale.ROOT);
    if (isOwn(name) || OWN_PREFIXES.stream().anyMatch(lowerCase::startsWith)) {
      throw new IllegalArgumentException(
          "the name '" + name + "' is kept for the server's own files");
    }
  }
}
