package nds.server.resp;

/**
 * The header of an aggregate whose length is known only after its elements are written. Call
 * exactly one method before the next drain, unless a rewind has dropped the header.
 */
public final class Deferred {
  private final PendingOutput output;
  private final PendingOutput.Gap gap;
  private final boolean resp3;

  Deferred(PendingOutput output, boolean resp3) {
    this.output = output;
    this.gap = output.openGap();
    this.resp3 = resp3;
  }

  public void array(long length) {
    output.fill(gap, '*', length);
  }

  public void map(long pairs) {
    output.fill(gap, resp3 ? '%' : '*', resp3 ? pairs : 2 * pairs);
  }

  /** A header that is already encoded, of at least one byte. */
  public void raw(byte[] header) {
    output.fill(gap, header);
  }

  public void set(long length) {
    output.fill(gap, resp3 ? '~' : '*', length);
  }
}
