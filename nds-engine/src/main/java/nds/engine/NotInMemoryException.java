package nds.engine;

/**
 * A non-blocking transaction needs a row that is only on disk. Roll it back, fetch the missing
 * rows, and run it again.
 */
public abstract class NotInMemoryException extends RuntimeException {
  protected NotInMemoryException() {
    super("the command needs rows that are only on disk", null, false, false);
  }

  /** Returns a fetch of the missing rows. It has not been started, so more keys can be added. */
  public abstract Prefetch missing();
}
