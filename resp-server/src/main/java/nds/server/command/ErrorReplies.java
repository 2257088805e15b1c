package nds.server.command;

import nds.engine.StorageException;
import nds.engine.TooManyChangesException;
import nds.engine.ValueException;
import nds.engine.WrongTypeException;
import nds.server.base.BackgroundThreads;
import nds.server.base.Text;
import nds.server.resp.ReplyTooLargeException;
import org.slf4j.LoggerFactory;

/** Turns failures of the engine, the disk and the JVM into error replies. */
public final class ErrorReplies {
  private static final String AT_DISK_LIMIT =
      " The data has reached nds-maxdisk: delete keys, raise it, or change nds-maxdisk-policy.";

  private ErrorReplies() {}

  /** {@code refused} names what is refused, in the plural. */
  public static CommandError flushFailing(String refused, StorageException failure) {
    return misconf(refused + " are refused until a flush succeeds. The last one failed: ", failure);
  }

  public static CommandError notDurable(StorageException failure) {
    return misconf(
        "This data has writes that are not durable, and can be read only once a flush succeeds or"
            + " with 'nds-sync no' and 'appendfsync everysec'. The last flush failed: ",
        failure);
  }

  public static CommandError diskFull(StorageException reason) {
    return misconf("Writes that add data are refused, because ", reason);
  }

  /** It begins with Redis's words for reaching maxmemory, which clients know. */
  public static CommandError atDiskLimit() {
    return CommandError.ofResource(
        "OOM", "command not allowed when used memory > 'maxmemory'." + AT_DISK_LIMIT);
  }

  public static CommandError scriptAtDiskLimit() {
    return CommandError.ofResource(
        "OOM",
        "allow-oom flag is not set on the script, can not run it when used memory > 'maxmemory'."
            + AT_DISK_LIMIT);
  }

  private static CommandError misconf(String refusal, StorageException cause) {
    return CommandError.ofResource("MISCONF", Text.asUtf8(refusal + cause.getMessage()));
  }

  public static CommandError of(Throwable thrown) {
    Throwable failure = BackgroundThreads.unwrap(thrown);
    if (failure instanceof CommandError error) {
      return error;
    }
    String message = Text.asUtf8(String.valueOf(failure.getMessage()));
    if (failure instanceof WrongTypeException) {
      return CommandError.ofData("WRONGTYPE", message);
    }
    if (failure instanceof TooManyChangesException) {
      return CommandError.ofResource("OOM", message + ": see nds-transaction-memory");
    }
    if (failure instanceof ValueException refused && refused.isCausedByValue()) {
      return CommandError.ofData(message);
    }
    if (failure instanceof ValueException || failure instanceof ReplyTooLargeException) {
      return CommandError.of(message);
    }
    if (failure instanceof StorageException) {
      LoggerFactory.getLogger(ErrorReplies.class)
          .warn("A command failed: {}", failure.getMessage());
      return CommandError.ofResource("IOERR", message);
    }
    if (failure instanceof OutOfMemoryError) {
      return CommandError.ofResource("OOM", "the command needs more memory than there is");
    }
    LoggerFactory.getLogger(ErrorReplies.class).error("A command failed unexpectedly", failure);
    return CommandError.of(
        "internal error, see the server's log: " + failure.getClass().getSimpleName());
  }
}
