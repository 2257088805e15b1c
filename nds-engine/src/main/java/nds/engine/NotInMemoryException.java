package nds.engine;

/**
 * A command that was begun with {@link Engine#beginWithoutDisk} needs the disk. Roll it back, fetch
 * what is missing, and run it again.
 */
public abstract class NotInMemoryException extends RuntimeException {
  protected NotInMemoryException() {
    super("the command needs rows that are only on disk", null, false, false);
  }

  /** The rows, not yet started, so that more can be added. */
  public abstract Prefetch missing();
}
