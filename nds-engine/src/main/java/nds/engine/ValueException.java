package nds.engine;

/** An operation that the stored value does not allow. The message is Redis's. */
public class ValueException extends RuntimeException {
  /** Has no stack trace: it is an answer, and clients may provoke it often. */
  public ValueException(String message) {
    super(message, null, false, false);
  }
}
