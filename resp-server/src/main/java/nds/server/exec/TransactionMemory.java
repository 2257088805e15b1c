package nds.server.exec;

import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.config.Settings;
import nds.server.session.MultiQueue;
import nds.server.session.RequestQueue;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/**
 * {@code nds-transaction-memory}. Nothing of a transaction or script can leave memory before it
 * ends, and what it has done cannot be taken back. So past the limit all of its further writes are
 * refused, deletions too: what stays is a prefix of its writes.
 */
final class TransactionMemory implements Check {
  private final Node node;

  TransactionMemory(Node node) {
    this.node = node;
    node.config().onChange(Settings.NDS_TRANSACTION_MEMORY, () -> holdEngineToIt(true));
    holdEngineToIt(true);
  }

  /** What a master or a file has done must be done here too, whatever it takes. */
  void holdEngineToIt(boolean held) {
    node.engine().setMaxUnflushableBytes(held ? limitBytes() : Long.MAX_VALUE);
  }

  @Override
  public @Nullable CommandError refusal(
      Session client, Command command, byte[][] args, Place place) {
    MultiQueue queue = client.multi();
    if ((place == Place.TOP_LEVEL && queue == null)
        || !command.mayReplicate(args)
        || client.caller().profile().replays) {
      return null;
    }
    if (place == Place.TOP_LEVEL) {
      boolean fits = queue == null || queue.bytes() + RequestQueue.bytesOf(args) <= limitBytes();
      return fits ? null : exceeded("the queued commands", "");
    }
    long heldBytes = node.engine().unflushableBytes() + node.effects().heldBytes();
    return heldBytes <= limitBytes()
        ? null
        : exceeded(
            "the writes of this transaction or script", ". Those so far are kept, and no others");
  }

  private CommandError exceeded(String subject, String consequence) {
    return CommandError.withCode(
        "OOM",
        subject + " exceed nds-transaction-memory (" + limitBytes() + " bytes)" + consequence);
  }

  private long limitBytes() {
    return node.config().get(Settings.NDS_TRANSACTION_MEMORY);
  }
}
