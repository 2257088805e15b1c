package nds.engine;

import java.nio.file.FileSystemException;
import java.util.Locale;

/** The disk could not be read or written, or holds something that cannot be used. */
public final class StorageException extends RuntimeException {
  public StorageException(String message) {
    super(message);
  }

  /** Appends the cause's text to the message, so that one line explains the failure. */
  public StorageException(String action, Throwable cause) {
    super(action + ": " + describe(cause), cause);
  }

  private static String describe(Throwable cause) {
    // These carry only a file name as their message.
    if (cause instanceof FileSystemException failure && failure.getReason() == null) {
      String kind = cause.getClass().getSimpleName().replace("Exception", "");
      return failure.getFile()
          + ": "
          + kind.replaceAll("(?<=.)(?=[A-Z])", " ").toLowerCase(Locale.ROOT);
    }
    return cause.getMessage() == null ? cause.toString() : cause.getMessage();
  }
}
