package nds.server.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.channel.Channel;
import java.util.function.LongSupplier;
import nds.engine.text.Numbers;
import org.jspecify.annotations.Nullable;

/**
 * Encodes one connection's replies in its protocol version, and keeps them until they are drained.
 *
 * <p>Strings are written as ISO-8859-1, so a client's bytes come back unchanged. Arrays are copied
 * before a method returns. Any write may throw {@link ReplyTooLargeException}, and leaves part of a
 * reply that the caller must {@link #rewind}. Another protocol may override how values are encoded.
 */
public class ReplyWriter {
  private static final byte[] OK = latin1("+OK\r\n");
  private static final byte[] NULL = latin1("_\r\n");
  private static final byte[] TRUE = latin1("#t\r\n");
  private static final byte[] FALSE = latin1("#f\r\n");

  private PendingOutput output;
  private boolean resp3;
  private long missingBulkBytes;

  public ReplyWriter(ReplyBuffers shared) {
    this(shared, () -> 0);
  }

  /** What was drained and is not yet sent counts towards the limit on a client's output. */
  public ReplyWriter(ReplyBuffers shared, LongSupplier drainedUnsentBytes) {
    this(new PendingOutput(shared, drainedUnsentBytes));
  }

  private ReplyWriter(PendingOutput output) {
    this.output = output;
  }

  /** The RESP version: 2 at first, or 3. */
  public int protocol() {
    return resp3 ? 3 : 2;
  }

  public void setProtocol(int version) {
    if (version != 2 && version != 3) {
      throw new IllegalArgumentException("There is no RESP version " + version);
    }
    resp3 = version == 3;
  }

  public void ok() {
    raw(OK);
  }

  /** CR and LF become spaces. */
  public void simple(String text) {
    line('+', text);
  }

  /** Takes the text with its code, as in "ERR syntax error". CR and LF become spaces. */
  public void error(String text) {
    line('-', text);
  }

  public void integer(long value) {
    output.header(':', value);
  }

  /** In RESP2, the integer 1 or 0. */
  public void bool(boolean value) {
    if (resp3) {
      raw(value ? TRUE : FALSE);
    } else {
      integer(value ? 1 : 0);
    }
  }

  public void bulk(byte[] bytes) {
    bulk(bytes, 0, bytes.length);
  }

  public void bulk(byte[] bytes, int offset, int length) {
    output.header('$', length);
    output.write(bytes, offset, length);
    output.endLine();
  }

  public void bulk(String text) {
    bulk(latin1(text));
  }

  public void bulkOrNull(byte @Nullable [] bytes) {
    if (bytes == null) {
      nullBulk();
    } else {
      bulk(bytes);
    }
  }

  public void bulkLong(long value) {
    bulk(Numbers.format(value));
  }

  /** Starts a bulk string whose bytes follow through {@link #bulkPart}. */
  public void beginBulk(long length) {
    output.header('$', length);
    missingBulkBytes = length;
  }

  public void bulkPart(byte[] bytes, int offset, int length) {
    output.write(bytes, offset, length);
    missingBulkBytes -= length;
  }

  /** Throws IllegalStateException unless the parts add up to the length that was announced. */
  public void endBulk() {
    if (missingBulkBytes != 0) {
      throw new IllegalStateException(
          "A bulk string's parts differ from its length by " + -missingBulkBytes + " bytes");
    }
    output.endLine();
  }

  public void nullBulk() {
    nothing('$');
  }

  public void nullArray() {
    nothing('*');
  }

  /** In RESP2, a bulk string. */
  public void doubleValue(double value) {
    doubleDigits(Numbers.format(value));
  }

  /** A double that is already printed. In RESP2, a bulk string. */
  public void doubleDigits(byte[] digits) {
    if (resp3) {
      line(',', digits);
    } else {
      bulk(digits);
    }
  }

  /** In RESP2, a bulk string. */
  public void bigNumber(String digits) {
    if (resp3) {
      line('(', digits);
    } else {
      bulk(digits);
    }
  }

  /** The format, such as "txt", is cut or padded to three bytes. In RESP2, a bulk string. */
  public void verbatim(String format, String text) {
    byte[] bytes = latin1(text);
    if (resp3) {
      output.header('=', bytes.length + 4L);
      output.write(latin1(format + "   "), 0, 3);
      output.write(':');
      raw(bytes);
      output.endLine();
    } else {
      bulk(bytes);
    }
  }

  public void array(long length) {
    output.header('*', length);
  }

  /** In RESP2, an array of keys and values. */
  public void map(long pairs) {
    output.header(resp3 ? '%' : '*', resp3 ? pairs : 2 * pairs);
  }

  /** In RESP2, an array. */
  public void set(long length) {
    output.header(resp3 ? '~' : '*', length);
  }

  /** In RESP2, an array. */
  public void push(long length) {
    output.header(resp3 ? '>' : '*', length);
  }

  /** RESP2 has no form for attributes: there the caller must leave out this call and its pairs. */
  public void attribute(long pairs) {
    if (!resp3) {
      throw new IllegalStateException("RESP2 has no attributes");
    }
    output.header('|', pairs);
  }

  /** Writes bytes that are already encoded. */
  public void raw(byte[] bytes) {
    output.write(bytes, 0, bytes.length);
  }

  public void raw(byte[] bytes, int offset, int length) {
    output.write(bytes, offset, length);
  }

  /** Starts an aggregate whose type and length are given after its elements. These may nest. */
  public Deferred defer() {
    return new Deferred(output, resp3);
  }

  /**
   * Names the end of the output, for {@link #rewind}. A mark lasts until the next drain. One taken
   * inside a deferred aggregate lasts only until that gets its length.
   */
  public long mark() {
    return output.position();
  }

  /** Drops all that was written since the mark. */
  public void rewind(long mark) {
    output.rewind(mark);
  }

  /** The bytes that the next drain will send, in memory and in the file. */
  public long pendingBytes() {
    return output.size();
  }

  /** The memory that holds the pending output. */
  public long memoryBytes() {
    return output.memoryBytes();
  }

  /**
   * Writes all pending output to the channel, without a flush. What was in the file goes as
   * FileRegions, which Netty does not count towards the channel's writability.
   */
  public void drainTo(Channel channel) {
    output.drainTo(channel);
  }

  /**
   * Moves the pending output to a new writer, to be drained before anything written from now on.
   */
  public ReplyWriter detachPending() {
    ReplyWriter earlier = new ReplyWriter(output);
    output = output.successor();
    return earlier;
  }

  /** Drains the pending output into an array. */
  public byte[] takeBytes() {
    return output.takeBytes();
  }

  /** Frees the pending output of a closed connection. Whatever is written later is dropped. */
  public void discard() {
    output.discard();
  }

  private void nothing(char resp2Type) {
    if (resp3) {
      raw(NULL);
    } else {
      output.header(resp2Type, -1);
    }
  }

  private void line(char type, String text) {
    line(type, latin1(text.replace('\r', ' ').replace('\n', ' ')));
  }

  private void line(char type, byte[] text) {
    output.write(type);
    raw(text);
    output.endLine();
  }

  private static byte[] latin1(String text) {
    return text.getBytes(ISO_8859_1);
  }
}
