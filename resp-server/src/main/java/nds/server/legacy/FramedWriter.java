package nds.server.legacy;

import java.util.function.Consumer;
import java.util.function.LongSupplier;
import nds.engine.ByteSink;
import nds.server.base.Text;
import nds.server.resp.Deferred;
import nds.server.resp.ReplyBuffers;
import nds.server.resp.ReplyWriter;

/**
 * Writes each single value as a whole reply of the first protocol: its length, and a list of the
 * value and the error. Lists and sets go through {@link #collection}.
 */
final class FramedWriter extends ReplyWriter {
  private static final String PAIR = "l2:";
  private static final String EMPTY = "s0:";

  FramedWriter(ReplyBuffers shared, LongSupplier drainedUnsentBytes) {
    super(shared, drainedUnsentBytes);
  }

  /** Replies, in either protocol, with the elements that the source gives to its sink. */
  static void collection(ReplyWriter reply, boolean isSet, Consumer<ByteSink> source) {
    Deferred header = reply.defer();
    Elements elements = new Elements(reply);
    source.accept(elements);
    if (reply instanceof FramedWriter) {
      reply.raw(Text.bytes(EMPTY));
      String start = (isSet ? "x" : "l") + elements.count + ":";
      header.raw(opening(start, elements.framedBytes + EMPTY.length()));
    } else if (isSet) {
      header.set(elements.count);
    } else {
      header.array(elements.count);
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
    beginBulk(length);
    bulkPart(bytes, offset, length);
    endBulk();
  }

  @Override
  public void beginBulk(long length) {
    raw(opening(stringHeader(length), length + EMPTY.length()));
  }

  @Override
  public void bulkPart(byte[] bytes, int offset, int length) {
    raw(bytes, offset, length);
  }

  @Override
  public void endBulk() {
    raw(Text.bytes(EMPTY));
  }

  /** A reply up to the end of some text, which so many more bytes follow. */
  private static byte[] opening(String text, long followingBytes) {
    return Text.bytes((PAIR.length() + text.length() + followingBytes) + ":" + PAIR + text);
  }

  private static String stringHeader(long length) {
    return "s" + length + ":";
  }

  private static final class Elements implements ByteSink {
    private final ReplyWriter reply;
    private long count;
    private long framedBytes;

    Elements(ReplyWriter reply) {
      this.reply = reply;
    }

    @Override
    public void accept(byte[] bytes, int offset, int length) {
      count++;
      if (reply instanceof FramedWriter) {
        byte[] header = Text.bytes(stringHeader(length));
        reply.raw(header);
        reply.raw(bytes, offset, length);
        framedBytes += (long) header.length + length;
      } else {
        reply.bulk(bytes, offset, length);
      }
    }
  }
}
