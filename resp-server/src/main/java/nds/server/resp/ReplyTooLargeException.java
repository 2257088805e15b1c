package nds.server.resp;

import java.io.IOException;
import java.nio.file.Path;

/** A reply fits neither in memory nor on disk. After a rewind there is room for an error reply. */
public final class ReplyTooLargeException extends RuntimeException {
  ReplyTooLargeException(String message) {
    super(message);
  }

  ReplyTooLargeException(Path directory, IOException cause) {
    super(
        "reply is too large for memory, and a temporary file in "
            + directory
            + " failed: "
            + cause.getClass().getSimpleName()
            + ": "
            + cause.getMessage(),
        cause);
  }
}
