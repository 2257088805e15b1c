package nds.engine;

/** An operation that the stored value does not allow. The message is Redis's. */
public class ValueException extends RuntimeException {
  private boolean causedByValue;

  /** Has no stack trace, because it is an ordinary reply that clients may cause often. */
  public ValueException(String message) {
    super(message, null, false, false);
  }

  /** Returns an exception for an operation that Redis refuses too, given the same stored value. */
  public static ValueException causedByValue(String message) {
    ValueException exception = new ValueException(message);
    exception.causedByValue = true;
    return exception;
  }

  /** False if the cause is a limit of NDS, or input that NDS cannot read. */
  public boolean isCausedByValue() {
    return causedByValue;
  }
}
