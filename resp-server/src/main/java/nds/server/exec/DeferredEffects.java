package nds.server.exec;

import java.util.ArrayList;
import java.util.List;
import nds.engine.host.Transaction;
import nds.server.base.Text;
import nds.server.changelog.DbVersion;
import nds.server.command.Arguments;
import org.jspecify.annotations.Nullable;

/**
 * The effects that a long command gives in place of its request. They wait here for its commit,
 * because other commands log their own effects in the meantime.
 *
 * <p>While nothing takes effects but {@code dbversion}, those beyond a small size are reduced to a
 * hash, so that a huge SPOP needs no memory for its members.
 */
final class DeferredEffects {
  private static final long MAX_UNWANTED_BYTES = 256 * 1024;

  private final Propagation propagation;
  private final Request request;
  private final List<byte[][]> commands = new ArrayList<>();
  private boolean replacesRequest;
  private long bytes;
  private boolean reduced;
  private long hashOfReduced;

  DeferredEffects(Propagation propagation, Request request) {
    this.propagation = propagation;
    this.request = request;
  }

  /** Null only keeps the request itself from being logged. */
  void add(byte @Nullable [][] command) {
    replacesRequest = true;
    if (command == null) {
      return;
    }
    bytes += Arguments.memoryBytes(command);
    reduced |= bytes > MAX_UNWANTED_BYTES && !propagation.keepsEffectsOf(request);
    if (reduced) {
      hashOfReduced = DbVersion.after(hashOfReduced, 0, command);
    } else {
      commands.add(command);
    }
  }

  /** Whether a replica or the archive now needs effects that were not kept. */
  boolean areIncomplete() {
    return reduced && propagation.keepsEffectsOf(request);
  }

  /** Logs them as effects of the running transaction. They must not be incomplete. */
  void log(Transaction transaction) {
    propagation.begin(transaction);
    if (replacesRequest) {
      propagation.rewrite(request, null);
    }
    commands.forEach(command -> propagation.rewrite(request, command));
    if (reduced) {
      propagation.rewrite(request, new byte[][] {Text.bytes(DbVersion.format(hashOfReduced))});
    }
  }
}
