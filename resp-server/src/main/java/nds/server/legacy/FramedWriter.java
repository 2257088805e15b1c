package nds.server.legacy;

import java.nio.ByteBuffer;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import nds.engine.ByteSink;
import nds.server.base.Text;
import nds.server.resp.ReplyBuffers;
import nds.server.resp.ReplyWriter;
import nds.server.resp.RespWriter;

/**
 * Writes replies in the first design's protocol. Each is a length, followed by a list of two
 * strings: the value and the error. Lists and sets go through {@link #collection}.
 */
final class FramedWriter extends RespWriter {
  private static final String PAIR = "l2:";
  private static final String EMPTY = "s0:";

  FramedWriter(ReplyBuffers shared, LongSupplier drainedUnsentBytes) {
    super(shared, drainedUnsentBytes);
  }

  /** Replies, in either protocol, with the elements that the source gives to its sink. */
  static void collection(ReplyWriter reply, boolean isSet, Consumer<ByteSink> source) {
    if (reply instanceof FramedWriter framed) {
      framed.writeCollection(isSet, source);
    } else if (isSet) {
      reply.defer().set(writeEach(source, reply::bulk));
    } else {
      reply.defer().array(writeEach(source, reply::bulk));
    }
  }

  @Override
  public void ok() {
    simple("OK");
  }

  @Override
  public void simple(String text) {
    bulk(text);
  }

  @Override
  public void integer(long value) {
    bulkLong(value);
  }

  @Override
  public void error(String text) {
    raw(opening(EMPTY + stringHeader(text.length()) + text, 0));
  }

  @Override
  public void bulk(byte[] bytes, int offset, int length) {
    bulk(length, sink -> sink.accept(bytes, offset, length));
  }

  @Override
  public void bulk(ByteBuffer memory, int offset, int length) {
    byte[] bytes = new byte[length];
    memory.get(offset, bytes);
    bulk(bytes);
  }

  @Override
  public void bulk(long length, Consumer<ByteSink> source) {
    raw(opening(stringHeader(length), length + EMPTY.length()));
    source.accept(this::raw);
    raw(Text.bytes(EMPTY));
  }

  /**
   * Returns the start of a reply, up to the end of {@code text}. Its length includes {@code
   * followingBytes}.
   */
  private static byte[] opening(String text, long followingBytes) {
    return Text.bytes((PAIR.length() + text.length() + followingBytes) + ":" + PAIR + text);
  }

  private static String stringHeader(long length) {
    return "s" + length + ":";
  }

  private void writeCollection(boolean isSet, Consumer<ByteSink> source) {
    rawWithHeader(
        () -> {
          long start = mark();
          long count =
              writeEach(
                  source,
                  (bytes, offset, length) -> {
                    raw(Text.bytes(stringHeader(length)));
                    raw(bytes, offset, length);
                  });
          raw(Text.bytes(EMPTY));
          return opening((isSet ? "x" : "l") + count + ":", mark() - start);
        });
  }

  /** Returns the number of elements. */
  private static long writeEach(Consumer<ByteSink> source, ByteSink writeElement) {
    long[] count = {0};
    source.accept(
        (bytes, offset, length) -> {
          writeElement.accept(bytes, offset, length);
          count[0]++;
        });
    return count[0];
  }
}
