package nds.engine;

import java.nio.file.FileSystemException;
import java.util.Locale;

/** The disk could not be read or written, or holds something that cannot be used. */
public final class StorageException extends RuntimeException {
  public StorageException(String message) {
    super(message);
  }

  /** The message gets the cause's text appended, so that one line tells the whole story. */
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
