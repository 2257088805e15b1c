package nds.engine.host;

/**
 * A {@link SlicedTransaction} cannot go on, because it was aborted or because something that it has
 * read has changed. Roll it back. It may then be run again.
 */
public final class TransactionAbortedException extends RuntimeException {
  public TransactionAbortedException() {
    super("the transaction was aborted between two slices", null, false, false);
  }
}
