package nds.server.types.stream;

import java.util.List;
import nds.engine.types.PendingEntry;
import nds.engine.types.StreamGroup;
import nds.engine.types.StreamId;
import nds.engine.types.StreamValue;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;

/** XNACK, which gives pending entries back to their group. */
final class StreamRelease {
  private static final int MODE = 3;

  /** What happens to the delivery count. */
  private enum Mode {
    SILENT,
    FAIL,
    FATAL;

    long apply(long deliveryCount) {
      return switch (this) {
        case SILENT -> Math.max(0, deliveryCount - 1);
        case FAIL -> deliveryCount;
        case FATAL -> Long.MAX_VALUE;
      };
    }
  }

  private StreamRelease() {}

  static void run(Call call) {
    StreamValue stream = StreamValue.at(call.db(), call.key());
    StreamGroup group = StreamPendingCommands.namedGroup(call, stream);
    Arguments options = call.argumentsFrom(MODE);
    Mode mode = options.takeOneOf(Mode.values());
    if (mode == null) {
      throw CommandError.of("mode must be SILENT, FAIL, or FATAL");
    }
    List<byte[]> ids = List.of();
    boolean force = false;
    long retryCount = -1;
    while (options.hasNext()) {
      if (options.take("ids", 1)) {
        ids =
            StreamArguments.counted(
                options, "numids must be a positive integer", "number of IDs doesn't match numids");
      } else if (options.take("force")) {
        force = true;
      } else if (options.take("retrycount", 1)) {
        retryCount = options.nextLong();
        if (retryCount < 0) {
          throw CommandError.of("Invalid RETRYCOUNT value, must be >= 0");
        }
      } else {
        throw CommandError.of("Unrecognized XNACK option " + StreamReplies.quoted(options.next()));
      }
    }
    if (ids.isEmpty()) {
      throw CommandError.of("syntax error, expected IDS keyword");
    }
    long released = 0;
    for (StreamId id : ids.stream().map(StreamArguments::id).toList()) {
      PendingEntry pending = group.pendingEntry(id);
      if (pending != null || (force && stream.contains(id))) {
        long before = pending == null ? 0 : pending.deliveryCount();
        group.release(id, retryCount < 0 ? mode.apply(before) : retryCount);
        released++;
      }
    }
    if (released > 0) {
      call.signalKeyAsReady(call.key());
    }
    call.reply().integer(released);
  }
}
