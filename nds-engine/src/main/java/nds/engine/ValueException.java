package nds.engine;

/** An operation that the stored value does not allow. The message is Redis's. */
public class ValueException extends RuntimeException {
  /** Has no stack trace, because it is an ordinary reply that clients may cause often. */
  public ValueException(String message) {
    super(message, null, false, false);
  }
}
