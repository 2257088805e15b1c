package nds.engine;

/** The key holds another type than the operation needs. */
public final class WrongTypeException extends ValueException {
  public WrongTypeException() {
    super("Operation against a key holding the wrong kind of value");
  }
}
