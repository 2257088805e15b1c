package nds.engine.host;

/**
 * A transaction has passed its {@link Transaction#limitWork}. Roll it back, and run it in slices.
 */
public final class TooMuchWorkException extends RuntimeException {
  public TooMuchWorkException() {
    super("the transaction is too long to run in one piece", null, false, false);
  }
}
