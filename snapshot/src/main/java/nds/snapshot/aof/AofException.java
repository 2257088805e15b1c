package nds.snapshot.aof;

import java.io.IOException;
import java.nio.file.Path;

/** An AOF that cannot be loaded. The message names the file, the place and the cause. */
public final class AofException extends IOException {
  public AofException(Path file, long offset, String cause) {
    this(file, "offset " + offset, cause);
  }

  AofException(Path file, String place, String cause) {
    super(shown(file + ", at " + place + ": " + cause));
  }

  /** Formats a warning in the same way as this exception's message. */
  public static String describe(Path file, long offset, String cause) {
    return shown(file + ", at offset " + offset + ": " + cause);
  }

  /** Replaces control characters, which a file name in a manifest may contain. */
  public static String shown(String text) {
    return text.replaceAll("\\p{Cc}", "?");
  }
}
