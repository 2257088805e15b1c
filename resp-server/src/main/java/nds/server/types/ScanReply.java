package nds.server.types;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.function.BiConsumer;
import nds.engine.ByteSink;
import nds.engine.types.CollectionValue;
import nds.server.command.Call;
import nds.server.resp.Deferred;
import nds.server.resp.ReplyWriter;
import org.jspecify.annotations.Nullable;

/** Streams the reply to a scan of one collection: first {@link #begin}, and then the strings. */
public final class ScanReply implements ByteSink {
  private final ReplyWriter reply;
  private @Nullable Deferred header;
  private long strings;

  private ScanReply(ReplyWriter reply) {
    this.reply = reply;
  }

  /** As in Redis, the options of a scan of a missing key are not even read. */
  public static void write(
      Call call, CollectionValue value, BiConsumer<ScanOptions, ScanReply> scan) {
    write(call, value, null, scan);
  }

  /** For a command with an option that sets {@link ScanOptions#namesOnly}. */
  public static void write(
      Call call,
      CollectionValue value,
      @Nullable String namesOnlyWord,
      BiConsumer<ScanOptions, ScanReply> scan) {
    if (!value.exists()) {
      ScanOptions.reply(call.reply(), 0, List.of());
      return;
    }
    ScanReply page = new ScanReply(call.reply());
    scan.accept(ScanOptions.of(call.argumentsFrom(3), false, namesOnlyWord), page);
    requireNonNull(page.header).array(page.strings);
  }

  public void begin(long nextCursor) {
    reply.array(2);
    reply.bulkLong(nextCursor);
    header = reply.defer();
  }

  @Override
  public void accept(byte[] bytes, int offset, int length) {
    reply.bulk(bytes, offset, length);
    strings++;
  }
}
