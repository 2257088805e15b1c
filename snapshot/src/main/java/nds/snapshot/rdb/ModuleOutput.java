package nds.snapshot.rdb;

/** Writes the tagged items that {@link ModuleInput} reads. */
final class ModuleOutput {
  private final RdbOutput out;

  ModuleOutput(RdbOutput out) {
    this.out = out;
  }

  void writeInteger(long number) {
    out.writeByte(ModuleInput.UNSIGNED);
    out.writeNumber(number);
  }

  void writeDouble(double number) {
    out.writeByte(ModuleInput.DOUBLE);
    out.writeLittleEndian(Double.doubleToRawLongBits(number), Double.BYTES);
  }

  /** Writes a string's tag. The caller must write exactly one string to the result. */
  RdbOutput beginString() {
    out.writeByte(ModuleInput.STRING);
    return out;
  }

  void writeEnd() {
    out.writeByte(ModuleInput.END);
  }
}
