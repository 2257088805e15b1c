package nds.server.session;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import nds.server.base.CommandThread;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.process.MachineMemory;
import nds.server.resp.ReplyBuffers;
import nds.server.stats.ServerStats;

/**
 * Enforces {@code maxmemory-clients}. Input gets half of it, and beyond that senders wait: see
 * {@link InputBudget}. Output gets up to three eighths, and beyond that spills to files. A client
 * is disconnected only for memory that can be neither paused nor spilled, such as subscriptions,
 * and the largest clients go first.
 */
public final class ClientMemory {
  /** The memory of one entry in the maps between a key or channel and a client. */
  public static final int ENTRY_BYTES = 384;

  private final Config config;
  private final CommandThread thread;
  private final ServerStats stats;
  private final ReplyBuffers replyBuffers;
  private final Collection<Session> sessions;
  final InputBudget inputBudget;
  private long limitBytes;

  /** The output and state of the clients that may be closed. */
  private long keptBytes;

  ClientMemory(
      Config config,
      CommandThread thread,
      ServerStats stats,
      ReplyBuffers replyBuffers,
      Collection<Session> sessions) {
    this.config = config;
    this.thread = thread;
    this.stats = stats;
    this.replyBuffers = replyBuffers;
    this.sessions = sessions;
    inputBudget = new InputBudget(thread, this);
    Runnable applyLimit = this::applyLimit;
    config.onChange(Settings.MAXMEMORY, applyLimit);
    config.onChange(Settings.MAXMEMORY_CLIENTS, applyLimit);
    applyLimit();
  }

  /** Counts the clients that are not being read, because the memory for input is used up. */
  public int waitingClients() {
    return inputBudget.waitingClients();
  }

  int clientCount() {
    return sessions.size();
  }

  long limitBytes() {
    return limitBytes;
  }

  /** Updates the totals with a client's present memory. */
  void count(Connection connection) {
    ClientFootprint footprint = connection.footprint();
    boolean counts = !footprint.isGone && !isExempt(connection);
    inputBudget.count(connection, counts ? footprint.inputBytes() : 0);
    long bytes = counts ? footprint.stateBytes() + footprint.outputMemoryBytes() : 0;
    keptBytes += bytes - footprint.countedKeptBytes;
    footprint.countedKeptBytes = bytes;
  }

  void remove(Connection connection) {
    connection.footprint().isGone = true;
    count(connection);
    inputBudget.forget(connection);
  }

  /**
   * Evicts clients if the limit is exceeded. Call it outside any command. It frees a tenth more
   * than it must, so that it seldom has to sort.
   */
  void enforce() {
    if (usedBytes() <= limitBytes || thread.isYielding()) {
      return;
    }
    List<Connection> largestFirst =
        new ArrayList<>(sessions.stream().map(Session::connection).toList());
    largestFirst.forEach(this::count);
    if (usedBytes() <= limitBytes) {
      return;
    }
    largestFirst.sort(
        Comparator.comparingLong(connection -> -connection.footprint().countedKeptBytes));
    for (Connection connection : largestFirst) {
      long bytes = connection.footprint().countedKeptBytes;
      if (usedBytes() > limitBytes - limitBytes / 10 && bytes > 0) {
        evict(connection, "clients exceed maxmemory-clients, and it holds " + bytes + " bytes");
      }
    }
  }

  void evict(Connection connection, String reason) {
    stats.evictedClients++;
    connection.logClosing(reason);
    connection.close();
  }

  /** Whether the limit does not apply. A session without a user is the server's own. */
  static boolean isExempt(Connection connection) {
    Session session = connection.session();
    return session.profile().noEvict
        || session.profile().user == null
        || session.type() == ClientType.REPLICA;
  }

  private long usedBytes() {
    return keptBytes + inputBudget.heldBytes();
  }

  private void applyLimit() {
    limitBytes = config.get(Settings.MAXMEMORY_CLIENTS).bytes(MachineMemory.maxMemoryBytes(config));
    inputBudget.setShareBytes(limitBytes / 2);
    replyBuffers.setShareBytes(limitBytes / 4);
  }
}
