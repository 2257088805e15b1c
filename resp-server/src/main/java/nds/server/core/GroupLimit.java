package nds.server.core;

import nds.server.config.Settings;
import org.jspecify.annotations.Nullable;

/**
 * {@code nds-transaction-memory}. Nothing of a transaction or script can leave memory before it
 * ends, and what it has done cannot be taken back. So past the limit all of its further writes are
 * refused, deletions too: what stays is a prefix of its writes.
 */
final class GroupLimit implements Gate {
  private final Node node;

  GroupLimit(Node node) {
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
      Client client, Command command, byte[][] args, Place place) {
    Transaction queue = client.transaction();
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
