package nds.engine;

/** The changes of a transaction or batch would exceed the limit on unflushable bytes. */
public final class TooManyChangesException extends ValueException {
  public TooManyChangesException(long limitBytes) {
    super("more than " + limitBytes + " bytes of changes would have to reach the disk together");
  }
}
