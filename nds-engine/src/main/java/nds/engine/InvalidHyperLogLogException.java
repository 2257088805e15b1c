package nds.engine;

/** A string that was used as a HyperLogLog is not a valid one. */
public final class InvalidHyperLogLogException extends ValueException {
  private final boolean damaged;

  public InvalidHyperLogLogException(boolean damaged) {
    super(
        damaged ? "Corrupted HLL object detected" : "Key is not a valid HyperLogLog string value.");
    this.damaged = damaged;
  }

  /** True if the header is right and the registers are not; false if it is some other string. */
  public boolean isDamaged() {
    return damaged;
  }
}
