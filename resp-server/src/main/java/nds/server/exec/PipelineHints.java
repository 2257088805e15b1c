package nds.server.exec;

import java.util.Arrays;
import nds.server.command.Command;
import nds.server.command.CommandTable;
import nds.server.command.FetchPlan;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** Tells the engine which keys a pipeline is about to use. A wrong guess costs only time. */
final class PipelineHints {
  private static final int REQUESTS = 16;
  private static final byte[] NOTHING = {};

  private final byte[][] keys = new byte[REQUESTS][];
  private final byte[][] elements = new byte[REQUESTS][];
  private byte[] lastName = NOTHING;
  private @Nullable Command lastCommand;

  /** Returns how many requests may run before this is worth calling again. */
  int give(Session session) {
    int count = 0;
    boolean hasElements = false;
    for (byte[][] request : session.connection().requests()) {
      keys[count] = request.length > 1 ? request[1] : NOTHING;
      elements[count] = elementOf(session.commands(), request);
      hasElements |= elements[count].length > 0;
      if (++count == REQUESTS) {
        break;
      }
    }
    if (count > 1) {
      session.database().expect(keys, hasElements ? elements : null, count);
    }
    Arrays.fill(keys, 0, count, NOTHING);
    Arrays.fill(elements, 0, count, NOTHING);
    return count;
  }

  /** Looks a command up only once for a run of requests with the same name. */
  private byte[] elementOf(CommandTable commands, byte[][] request) {
    if (request.length < 3) {
      return NOTHING;
    }
    if (!Arrays.equals(request[0], lastName)) {
      lastCommand = commands.find(request);
      lastName = lastCommand == null ? NOTHING : request[0];
    }
    FetchPlan plan = lastCommand == null ? null : lastCommand.fetchPlan();
    int index = plan == null ? 0 : plan.elementIndex(request);
    return index == 0 ? NOTHING : request[index];
  }
}
