package nds.server.exec;

import nds.engine.Engine;
import nds.server.changelog.ChangeLog;
import nds.server.command.Arguments;
import nds.server.command.CommandError;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.process.ContainerMemory;
import nds.server.session.MultiQueue;
import org.jspecify.annotations.Nullable;

/**
 * Enforces {@code nds-transaction-memory}, or the container's lower limit. Nothing of a batch can
 * leave memory before the batch ends, and what it has done cannot be undone. So past the limit all
 * of its further writes are refused, deletions too, and the writes that stay are a prefix of its
 * writes.
 */
public final class TransactionMemory implements Check {
  private final Config config;
  private final Engine engine;
  private final ChangeLog changeLog;
  private long containerBytes;
  private long limitBytes;

  public TransactionMemory(Config config, Engine engine, ChangeLog changeLog) {
    this.config = config;
    this.engine = engine;
    this.changeLog = changeLog;
    config.onChange(Settings.NDS_TRANSACTION_MEMORY, this::applyLimit);
    config.onChange(Settings.MAXMEMORY, this::applyLimit);
    applyLimit();
  }

  @Override
  public @Nullable CommandError refusal(Request request) {
    MultiQueue queue = request.session().multi();
    boolean fromClient = request.origin() == Origin.CLIENT;
    // A command from the master or an AOF must be applied, whatever memory it takes.
    if ((fromClient && queue == null) || request.isReplay()) {
      return null;
    }
    boolean writes = request.command().mayReplicate(request.args());
    if (fromClient && queue != null) {
      long maxBytes = writes ? limitBytes : containerBytes;
      boolean fits = queue.bytes() + Arguments.memoryBytes(request.args()) <= maxBytes;
      return fits || !request.isToBeQueued() ? null : exceeded("the queued commands", maxBytes, "");
    }
    return !writes || engine.host().unflushableBytes() + changeLog.pendingBytes() <= limitBytes
        ? null
        : exceeded(
            "the writes of this transaction or script",
            limitBytes,
            ". Those so far are kept, and no others");
  }

  private void applyLimit() {
    containerBytes = ContainerMemory.OF_PROCESS.transactionBytes(config);
    limitBytes = Math.min(config.get(Settings.NDS_TRANSACTION_MEMORY), containerBytes);
    engine.host().setMaxUnflushableBytes(limitBytes);
  }

  private CommandError exceeded(String subject, long maxBytes, String consequence) {
    String limit =
        maxBytes == containerBytes
            ? "their share of " + ContainerMemory.OF_PROCESS.describe()
            : "nds-transaction-memory";
    return CommandError.ofResource(
        "OOM", subject + " exceed " + limit + " (" + maxBytes + " bytes)" + consequence);
  }
}
