package nds.snapshot;

import java.util.List;
import java.util.Locale;

/** Checks the names that clients give to files and snapshots. */
public final class FileNames {
  private static final int MAX_LENGTH = 200;

  /** Clients are kept from these too, which leaves room for later releases. */
  private static final List<String> OWN_PREFIXES =
      List.of("freezer", Snapshots.PREFIX, "nds.lock", Scratch.DIRECTORY);

  /** The last three are what tells a snapshot or a directory of backups from a data directory. */
  private static final String OWN_NAMES =
      "(?i)freezer(\\.(?!rdb$|aof$).+)?|nds\\.(lock|tmp)|preloaded"
          + "|NDS-FORMAT|NDS-MANIFEST|NDS-BACKUPS";

  private FileNames() {}

  /** Whether NDS gives a meaning to an entry of a data directory that has this name. */
  public static boolean isOwn(String name) {
    return name.matches(OWN_NAMES) || DraftFile.isDraft(name);
  }

  /**
   * Whether this names an entry of a directory, and means the same to every shell and locale: up to
   * 200 ASCII letters, digits and {@code _-.:+=@,}, of which the first is no dot or hyphen.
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
   * For a file that a client wants written into the data directory. The caller must also refuse the
   * names that its configuration gives to files.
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
