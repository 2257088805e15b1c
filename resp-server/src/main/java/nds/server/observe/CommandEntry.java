package nds.server.observe;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import nds.engine.LargestValues;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.config.MonitoringSettings;
import nds.server.exec.Request;
import nds.server.resp.ReplyWriter;
import nds.server.session.Session;

/** One logged command. Long arguments and argument lists are truncated to bound its size. */
final class CommandEntry {

  private static final int MAX_NAME_BYTES = 128;

  private record Value(String key, String type, long size) {}

  private final long id;
  private final long timeSeconds;

  /** Microseconds in the slow log, and bytes in the others. */
  private final long amount;

  private final List<String> arguments = new ArrayList<>();
  private final String address;
  private final String clientName;
  private final int argumentCount;
  private final long diskRows;
  private final List<Value> values = new ArrayList<>();

  CommandEntry(long id, long timeSeconds, Call call, long amount, LargestValues found) {
    this.id = id;
    this.timeSeconds = timeSeconds;
    this.amount = amount;
    address = Session.of(call).remoteAddress();
    clientName = shortened(Text.bytes(Session.of(call).profile().name), MAX_NAME_BYTES);
    argumentCount = call.count();
    diskRows = Request.of(call).coldRows();
    int most = call.setting(MonitoringSettings.SLOWLOG_MAX_ARGUMENTS);
    long maxBytes = call.setting(MonitoringSettings.SLOWLOG_MAX_ARGUMENT_BYTES);
    int kept = argumentCount <= most ? argumentCount : most - 1;
    for (int at = 0; at < kept; at++) {
      arguments.add(shortened(Session.of(call).commands().redacted(call, at), maxBytes));
    }
    if (kept < argumentCount) {
      arguments.add("... (" + (argumentCount - kept) + " more arguments)");
    }
    for (LargestValues.Entry value : found.toList()) {
      String type = value.type().name().toLowerCase(Locale.ROOT);
      values.add(new Value(shortened(value.key(), maxBytes), type, value.size()));
    }
  }

  void write(ReplyWriter reply, boolean withComplexity) {
    reply.array(withComplexity ? 7 : 6);
    reply.integer(id);
    reply.integer(timeSeconds);
    reply.integer(amount);
    reply.array(arguments, reply::bulk);
    reply.bulk(address);
    reply.bulk(clientName);
    if (withComplexity) {
      writeComplexity(reply);
    }
  }

  private void writeComplexity(ReplyWriter reply) {
    reply.map(3);
    reply.field("arguments").integer(argumentCount);
    reply.field("disk-rows").integer(diskRows);
    reply.field("values").array(values.size());
    for (Value value : values) {
      reply.array(3);
      reply.bulk(value.key());
      reply.bulk(value.type());
      reply.integer(value.size());
    }
  }

  private static String shortened(byte[] bytes, long maxBytes) {
    return bytes.length <= maxBytes
        ? Text.of(bytes)
        : Text.of(Arrays.copyOf(bytes, (int) maxBytes))
            + "... ("
            + (bytes.length - maxBytes)
            + " more bytes)";
  }
}
