package nds.engine.text;

/** A parse error without a stack trace, since bad input from clients is routine. */
final class MalformedNumberException extends NumberFormatException {
  private MalformedNumberException(String message) {
    super(message);
  }

  static NumberFormatException notAnInteger() {
    return new MalformedNumberException("value is not an integer or out of range");
  }

  static NumberFormatException notAFloat() {
    return new MalformedNumberException("value is not a valid float");
  }

  @Override
  public synchronized Throwable fillInStackTrace() {
    return this;
  }
}
