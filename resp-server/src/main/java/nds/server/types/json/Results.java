package nds.server.types.json;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Iterator;
import java.util.function.Consumer;
import nds.engine.Database;
import nds.engine.types.ExternalSorter;
import nds.server.base.Text;
import nds.server.resp.ReplyWriter;

/** The results of a write as JSON text, which are put back into the order of its matches. */
final class Results {
  /** The result for a match that was left alone. */
  static final byte[] NONE = {};

  private final ExternalSorter sorter;
  private long count;
  private long textBytes;
  private long nones;

  Results(Database database) {
    sorter =
        new ExternalSorter(
            database,
            (a, b) -> Arrays.compareUnsigned(a, 0, Long.BYTES, b, 0, Long.BYTES),
            Long.MAX_VALUE);
  }

  void add(long matchNumber, byte[] text) {
    sorter.add(
        ByteBuffer.allocate(Long.BYTES + text.length).putLong(matchNumber).put(text).array());
    count++;
    textBytes += text.length;
    nones += text.length == 0 ? 1 : 0;
  }

  long count() {
    return count;
  }

  /** Replies with an array of all results, or with the last. {@link #NONE} becomes null. */
  void reply(ReplyWriter reply, boolean onlyLast, Consumer<byte[]> write) {
    if (!onlyLast) {
      reply.array(count);
    }
    for (Iterator<byte[]> records = sorter.sorted(); records.hasNext(); ) {
      byte[] record = records.next();
      if (onlyLast && records.hasNext()) {
        continue;
      }
      if (record.length == Long.BYTES) {
        reply.nullBulk();
      } else {
        write.accept(Arrays.copyOfRange(record, Long.BYTES, record.length));
      }
    }
  }

  /** Replies with the text of one JSON array. */
  void replyAsText(ReplyWriter reply) {
    byte[] punctuation = Text.bytes("[,]");
    byte[] none = Text.bytes("null");
    reply.bulk(
        2 + textBytes + nones * none.length + Math.max(0, count - 1),
        sink -> {
          sink.accept(punctuation, 0, 1);
          for (Iterator<byte[]> records = sorter.sorted(); records.hasNext(); ) {
            byte[] record = records.next();
            if (record.length == Long.BYTES) {
              sink.accept(none, 0, none.length);
            } else {
              sink.accept(record, Long.BYTES, record.length - Long.BYTES);
            }
            sink.accept(punctuation, 1, records.hasNext() ? 1 : 0);
          }
          sink.accept(punctuation, 2, 1);
        });
  }
}
