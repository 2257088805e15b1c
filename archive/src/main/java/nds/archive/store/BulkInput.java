package nds.archive.store;

import java.io.IOException;
import java.io.InputStream;

/** A stream that implements only the read of many bytes. */
abstract class BulkInput extends InputStream {
  @Override
  public abstract int read(byte[] target, int offset, int count) throws IOException;

  @Override
  public final int read() throws IOException {
    byte[] one = new byte[1];
    return readNBytes(one, 0, 1) == 0 ? -1 : one[0] & 0xFF;
  }
}
