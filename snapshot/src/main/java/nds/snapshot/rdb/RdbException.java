package nds.snapshot.rdb;

import java.io.IOException;

/** An RDB that cannot be loaded. The message names the cause, the offset and any key. */
public final class RdbException extends IOException {
  private final long offset;
  private final boolean skippable;

  RdbException(String problem, long offset, boolean skippable) {
    super(problem + ", at offset " + offset);
    this.offset = offset;
    this.skippable = skippable;
  }

  /** The number of bytes that had been read when the problem was found. */
  public long offset() {
    return offset;
  }

  /** Whether {@link RdbReader.Options#skipUnsupported} would get past it. */
  public boolean isSkippable() {
    return skippable;
  }
}
