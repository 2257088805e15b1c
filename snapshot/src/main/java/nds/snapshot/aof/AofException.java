package nds.snapshot.aof;

import java.io.IOException;
import java.nio.file.Path;

/** An append-only file is refused. The message names the file, the place and the cause. */
public final class AofException extends IOException {
  public AofException(Path file, long offset, String cause) {
    this(file, "offset " + offset, cause);
  }

  AofException(Path file, String place, String cause) {
    super(shown(file + ", at " + place + ": " + cause));
  }

  /** The text of a warning, in the form that a refusal has. */
  public static String describe(Path file, long offset, String cause) {
    return shown(file + ", at offset " + offset + ": " + cause);
  }

  /** A name in a manifest may hold line ends, or what a terminal takes for commands. */
  public static String shown(String text) {
    return text.replaceAll("\\p{Cc}", "?");
  }
}
