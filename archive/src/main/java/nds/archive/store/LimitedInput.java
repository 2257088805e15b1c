package nds.archive.store;

import java.io.IOException;
import java.io.InputStream;

/** The first bytes of another stream, which it does not close. */
final class LimitedInput extends BulkInput {
  private final InputStream in;
  private long left;

  LimitedInput(InputStream in, long length) {
    this.in = in;
    left = length;
  }

  @Override
  public int read(byte[] target, int offset, int count) throws IOException {
    int read = left == 0 ? -1 : in.read(target, offset, (int) Math.min(count, left));
    left -= Math.max(0, read);
    return read;
  }
}
