package nds.snapshot.aof;

import java.io.IOException;
import java.nio.file.Path;

/** An append-only file is refused. The message names the file, the place and the cause. */
public final class AofException extends IOException {
  public AofException(Path file, long offset, String cause) {
    this(file, "offset " + offset, cause);
  }

  AofException(Path file, String place, String cause) {
    super(file + ", at " + place + ": " + cause);
  }
}
