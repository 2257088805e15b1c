package nds.server.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.util.Collection;
import java.util.List;
import java.util.function.Consumer;
import nds.engine.ByteSink;
import nds.engine.host.MemorySink;
import nds.engine.text.Numbers;
import org.jspecify.annotations.Nullable;

/**
 * The sink to which a command writes its reply. This class turns RESP3's types into RESP2's where
 * need be. A subclass encodes the result for a connection, or builds values from it.
 *
 * <p>Strings are written as ISO-8859-1, so a client's bytes come back unchanged. Arrays are copied
 * before a method returns. Any write may throw {@link ReplyTooLargeException}, and leaves part of a
 * reply that the caller must {@link #rewind}.
 */
public abstract class ReplyWriter {
  private static final byte[] OK = latin1("OK");

  private final MemorySink bulkSink = this::bulk;
  private boolean resp3;

  /** Returns the RESP version: 2 at first, or 3. */
  public final int protocol() {
    return resp3 ? 3 : 2;
  }

  public final void setProtocol(int version) {
    if (version != 2 && version != 3) {
      throw new IllegalArgumentException("There is no RESP version " + version);
    }
    resp3 = version == 3;
  }

  public void ok() {
    text(ReplyType.SIMPLE, OK);
  }

  /** CR and LF become spaces. */
  public void simple(String text) {
    text(ReplyType.SIMPLE, latin1(oneLine(text)));
  }

  /** Takes the text with its code, as in "ERR syntax error". CR and LF become spaces. */
  public void error(String text) {
    text(ReplyType.ERROR, latin1(oneLine(text)));
  }

  public abstract void integer(long value);

  /** In RESP2, the integer 1 or 0. */
  public final void bool(boolean value) {
    if (resp3) {
      text(ReplyType.BOOLEAN, latin1(value ? "t" : "f"));
    } else {
      integer(value ? 1 : 0);
    }
  }

  public abstract void bulk(byte[] bytes, int offset, int length);

  /** Writes a bulk string from the parts that a source gives, which must add up to the length. */
  public abstract void bulk(long length, Consumer<ByteSink> source);

  /** Writes a bulk string from the engine's memory, whose position it leaves alone. */
  public void bulk(ByteBuffer memory, int offset, int length) {
    byte[] bytes = new byte[length];
    memory.get(offset, bytes);
    bulk(bytes);
  }

  /** Returns a sink that writes each range that it is given as a bulk string. */
  public final MemorySink bulkSink() {
    return bulkSink;
  }

  public final void bulk(byte[] bytes) {
    bulk(bytes, 0, bytes.length);
  }

  public final void bulk(String text) {
    bulk(latin1(text));
  }

  public final void bulkOrNull(byte @Nullable [] bytes) {
    if (bytes == null) {
      nullBulk();
    } else {
      bulk(bytes);
    }
  }

  public final void bulkLong(long value) {
    bulk(Numbers.format(value));
  }

  public final void nullBulk() {
    nil(ReplyType.BULK);
  }

  public final void nullArray() {
    nil(ReplyType.ARRAY);
  }

  /** In RESP2, a bulk string. */
  public final void doubleValue(double value) {
    doubleDigits(Numbers.format(value));
  }

  /** Writes a double that is already printed. In RESP2, a bulk string. */
  public final void doubleDigits(byte[] digits) {
    if (resp3) {
      text(ReplyType.DOUBLE, digits);
    } else {
      bulk(digits);
    }
  }

  /** In RESP2, a bulk string. */
  public final void bigNumber(String digits) {
    if (resp3) {
      text(ReplyType.BIG_NUMBER, latin1(oneLine(digits)));
    } else {
      bulk(digits);
    }
  }

  /** The format, such as "txt", is cut or padded to three bytes. In RESP2, a bulk string. */
  public final void verbatim(String format, String text) {
    if (resp3) {
      text(ReplyType.VERBATIM, latin1((format + "   ").substring(0, 3) + ":" + text));
    } else {
      bulk(text);
    }
  }

  public final void array(long length) {
    aggregate(ReplyType.ARRAY, length);
  }

  /** Writes an array with one element for each item. */
  public final <T> void array(Collection<T> items, Consumer<T> writeItem) {
    array(items.size());
    items.forEach(writeItem);
  }

  /** Writes an array of bulk strings. */
  public final void array(List<String> texts) {
    array(texts, this::bulk);
  }

  /** Writes the name of a map's entry, and returns this writer for the value. */
  public final ReplyWriter field(String name) {
    bulk(name);
    return this;
  }

  /** In RESP2, an array of keys and values. */
  public final void map(long pairs) {
    aggregate(resp3 ? ReplyType.MAP : ReplyType.ARRAY, resp3 ? pairs : 2 * pairs);
  }

  /** In RESP2, an array. */
  public final void set(long length) {
    aggregate(resp3 ? ReplyType.SET : ReplyType.ARRAY, length);
  }

  /** Writes a set with one element for each item. */
  public final <T> void set(Collection<T> items, Consumer<T> writeItem) {
    set(items.size());
    items.forEach(writeItem);
  }

  /** In RESP2, an array. */
  public final void push(long length) {
    aggregate(resp3 ? ReplyType.PUSH : ReplyType.ARRAY, length);
  }

  /** Starts an aggregate whose type and length are given after its elements. These may nest. */
  public abstract Deferred defer();

  /**
   * Names the end of the output, for {@link #rewind}. A mark lasts until the output is taken. One
   * made inside a deferred aggregate lasts only until that gets its length.
   */
  public abstract long mark();

  /** Drops all that was written since the mark. */
  public abstract void rewind(long mark);

  /** Returns the size in RESP of the output that has not been taken yet. */
  public abstract long pendingBytes();

  /** Replaces CR and LF by spaces, as in a status or an error. */
  public static String oneLine(String text) {
    return text.replace('\r', ' ').replace('\n', ' ');
  }

  /** Writes a value that is neither an integer, a bulk string, a null nor an aggregate. */
  abstract void text(ReplyType type, byte[] text);

  /** Writes a null, which in RESP2 is a bulk string or an array of length -1. */
  abstract void nil(ReplyType resp2Type);

  /** Starts an aggregate. A map's length counts its pairs. */
  abstract void aggregate(ReplyType type, long length);

  private static byte[] latin1(String text) {
    return text.getBytes(ISO_8859_1);
  }
}
