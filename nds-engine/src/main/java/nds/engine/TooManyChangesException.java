package nds.engine;

/** A command would take its own changes, or its group's, past the limit on unflushable bytes. */
public final class TooManyChangesException extends ValueException {
  public TooManyChangesException(long limitBytes) {
    super("more than " + limitBytes + " bytes of changes would have to reach the disk together");
  }
}
