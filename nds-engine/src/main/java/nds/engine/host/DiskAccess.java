package nds.engine.host;

/** What a transaction does when it needs a row that is only on disk. */
public enum DiskAccess {
  /** It reads the row on the owner thread. */
  BLOCKING,

  /**
   * It throws {@link nds.engine.NotInMemoryException}, so that the caller can roll it back, fetch
   * the row in the background and retry. Inside a batch it blocks all the same.
   */
  NON_BLOCKING
}
