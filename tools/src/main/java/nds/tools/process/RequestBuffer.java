package nds.tools.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import nds.snapshot.resp.RespEncoder;

/** A reusable buffer of commands in RESP. */
public final class RequestBuffer {
  private byte[] bytes = new byte[8192];
  private int length;

  /** Appends a command. A byte array is copied, and any other word is sent as its string. */
  public void add(Object... words) {
    header('*', words.length);
    for (Object word : words) {
      byte[] content = word instanceof byte[] raw ? raw : word.toString().getBytes(UTF_8);
      header('$', content.length);
      reserve(content.length + 2);
      System.arraycopy(content, 0, bytes, length, content.length);
      length += content.length;
      bytes[length++] = '\r';
      bytes[length++] = '\n';
    }
  }

  /** Empties the buffer. The result is valid until the next command is added. */
  public ByteBuffer drain() {
    ByteBuffer content = ByteBuffer.wrap(bytes, 0, length);
    length = 0;
    return content;
  }

  public void drainTo(OutputStream out) throws IOException {
    out.write(bytes, 0, drain().remaining());
  }

  private void header(char type, int count) {
    reserve(RespEncoder.MAX_HEADER_BYTES);
    length = RespEncoder.putHeader(bytes, length, type, count);
  }

  private void reserve(int moreBytes) {
    if (length + moreBytes > bytes.length) {
      bytes = Arrays.copyOf(bytes, 2 * (length + moreBytes));
    }
  }
}
