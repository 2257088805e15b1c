package nds.server.session;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import nds.server.config.Settings;
import nds.server.exec.Node;
import nds.server.resp.ReplyBuffers;
import org.slf4j.LoggerFactory;

/**
 * {@code maxmemory-clients}. Input has half of it, and senders wait beyond that: see {@link
 * InputBudget}. Output has up to three eighths, and goes to files beyond that. The rest, such as
 * subscriptions, can do neither, so when the limit is passed the clients with the most are closed.
 */
public final class ClientMemory {
  /** What a name or key takes in the tables that lead from it to a client and back. */
  public static final int ENTRY_BYTES = 384;

  private final Node node;
  private final ReplyBuffers replyBuffers;
  final InputBudget inputBudget;
  private long limitBytes;

  /** Output and state, of the clients that may be closed. */
  private long keptBytes;

  ClientMemory(Node node, ReplyBuffers replyBuffers) {
    this.node = node;
    this.replyBuffers = replyBuffers;
    inputBudget = new InputBudget(node, this);
    Runnable applyLimit = this::applyLimit;
    node.config().onChange(Settings.MAXMEMORY, applyLimit);
    node.config().onChange(Settings.MAXMEMORY_CLIENTS, applyLimit);
    applyLimit();
  }

  /** The clients that are not read from, for want of memory for their input. */
  public int waitingClients() {
    return inputBudget.waitingClients();
  }

  long limitBytes() {
    return limitBytes;
  }

  /** Takes a client's memory as it is now. */
  void count(Session client) {
    boolean counts = !client.footprint().isGone && !isExempt(client);
    inputBudget.count(client, counts ? client.footprint().inputBytes() : 0);
    long bytes =
        counts ? client.footprint().stateBytes() + client.footprint().outputMemoryBytes() : 0;
    keptBytes += bytes - client.footprint().countedKeptBytes;
    client.footprint().countedKeptBytes = bytes;
  }

  void remove(Session client) {
    client.footprint().isGone = true;
    count(client);
    inputBudget.forget(client);
  }

  /** Outside any command. It frees a tenth more than it must, so that it seldom has to sort. */
  void enforce() {
    if (usedBytes() <= limitBytes || node.busy().isOn()) {
      return;
    }
    List<Session> largestFirst = new ArrayList<>(node.clients().all());
    largestFirst.forEach(this::count);
    if (usedBytes() <= limitBytes) {
      return;
    }
    largestFirst.sort(Comparator.comparingLong(client -> -client.footprint().countedKeptBytes));
    for (Session client : largestFirst) {
      if (usedBytes() > limitBytes - limitBytes / 10 && client.footprint().countedKeptBytes > 0) {
        evict(
            client,
            "clients exceed maxmemory-clients, and it holds "
                + client.footprint().countedKeptBytes
                + " bytes");
      }
    }
  }

  void evict(Session client, String reason) {
    node.stats().evictedClients++;
    LoggerFactory.getLogger(ClientMemory.class)
        .warn(
            "Closing client {} at {}: {}", client.id(), client.endpoint().remoteAddress(), reason);
    client.close();
  }

  /** The server's own clients have no user. */
  static boolean isExempt(Session client) {
    return client.profile().noEvict
        || client.profile().user == null
        || client.type() == ClientType.REPLICA;
  }

  private long usedBytes() {
    return keptBytes + inputBudget.heldBytes();
  }

  private void applyLimit() {
    limitBytes =
        node.config().get(Settings.MAXMEMORY_CLIENTS).bytes(Node.maxMemoryBytes(node.config()));
    inputBudget.setShareBytes(limitBytes / 2);
    replyBuffers.setShareBytes(limitBytes / 4);
  }
}
