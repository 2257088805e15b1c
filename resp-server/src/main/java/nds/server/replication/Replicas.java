package nds.server.replication;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import nds.server.config.Config;
import nds.server.config.ReplicationSettings;
import nds.server.exec.Node;
import nds.server.session.ClientType;
import nds.server.session.Session;
import org.slf4j.LoggerFactory;

/** The replicas of this server: feeds them, pings them, and drops those that are stuck. */
final class Replicas {
  private static final byte[][] PING = Requests.of("PING");
  private static final byte[][] GETACK = Requests.of("REPLCONF", "GETACK", "*");

  private final Node node;
  private final ReplicationStream history;
  private final ReplicationStats stats;
  private final Map<Session, Replica> byClient = new HashMap<>();
  private final List<Runnable> acknowledgementActions = new ArrayList<>();

  /** Those that are past their handshake. Replaced, never changed. */
  private List<Replica> attached = List.of();

  private boolean feedScheduled;
  private boolean wantsAcknowledgements;
  private long lastPingMillis;
  private long lastAttachedMillis;

  Replicas(Node node, ReplicationStream history, ReplicationStats stats) {
    this.node = node;
    this.history = history;
    this.stats = stats;
    lastAttachedMillis = node.tickMillis();
    history.setReader(this::firstUnsentOffset, this::feedSoon);
    history.onLoss(this::disconnectAll);
    node.clients().onCloseOrReset(this::forget);
    node.onTick(this::tick);
  }

  List<Replica> all() {
    return attached;
  }

  Replica of(Session client) {
    return byClient.computeIfAbsent(client, unused -> new Replica(node, history, stats, client));
  }

  /** From here on the connection carries the stream and no replies. Outside a command. */
  void attach(Replica replica, long offset) {
    Session client = replica.client;
    client.endpoint().send(client.reply());
    client.outbox().turnRepliesOff();
    client.setReplicationRole(ClientType.REPLICA);
    replica.sentOffset = offset;
    replica.state = Replica.State.WAIT_BGSAVE;
    if (attached.isEmpty()) {
      lastPingMillis = node.tickMillis();
    }
    attached = Stream.concat(attached.stream(), Stream.of(replica)).toList();
  }

  /** The action also runs when a replica goes. */
  void onAcknowledgement(Runnable action) {
    acknowledgementActions.add(action);
  }

  void acknowledge(Replica replica, long offset) {
    replica.hasAcknowledged = true;
    replica.acknowledgedOffset = Math.max(replica.acknowledgedOffset, offset);
    replica.acknowledgedMillis = node.tickMillis();
    replica.mustAcknowledgeFirst = false;
    replica.feed();
    acknowledgementActions.forEach(Runnable::run);
  }

  /** Asks all replicas for their offsets, once for all who want to know in this turn. */
  void askForAcknowledgements() {
    if (!wantsAcknowledgements) {
      wantsAcknowledgements = true;
      node.post(
          () -> {
            wantsAcknowledgements = false;
            signal(GETACK);
          });
    }
  }

  long countAt(long offset) {
    return attached.stream().filter(replica -> replica.hasReached(offset)).count();
  }

  int countGood() {
    int maxLagSeconds = node.config().get(ReplicationSettings.MAX_LAG);
    int good = 0;
    for (int i = 0; i < attached.size(); i++) {
      good += attached.get(i).isOnline() && attached.get(i).lagSeconds() <= maxLagSeconds ? 1 : 0;
    }
    return good;
  }

  boolean areUpToDate() {
    return attached.stream().allMatch(Replica::isUpToDate);
  }

  /** For when the history changes: they come back, and learn how. */
  void disconnectAll() {
    attached.forEach(replica -> replica.client.close());
  }

  private void signal(byte[][] command) {
    if (!attached.isEmpty() && !node.role().isReplica()) {
      history.signal(command);
    }
  }

  private long firstUnsentOffset() {
    long first = Long.MAX_VALUE;
    for (int i = 0; i < attached.size(); i++) {
      first = Math.min(first, attached.get(i).sentOffset);
    }
    return first;
  }

  private void feedSoon() {
    if (!feedScheduled && !attached.isEmpty()) {
      feedScheduled = true;
      node.thread()
          .execute(
              () -> {
                feedScheduled = false;
                attached.forEach(Replica::feed);
              });
    }
  }

  private void forget(Session client) {
    Replica replica = byClient.remove(client);
    if (replica != null && replica.state != Replica.State.HANDSHAKE) {
      replica.isGone = true;
      attached = attached.stream().filter(other -> other != replica).toList();
      LoggerFactory.getLogger(Replicas.class).info("Replica {} is disconnected", replica);
      client.close();
      node.post(() -> acknowledgementActions.forEach(Runnable::run));
    }
  }

  private void tick() {
    Backlog backlog = history.backlog();
    if (backlog == null) {
      return;
    }
    Config config = node.config();
    attached.forEach(replica -> dropIfStuck(replica, config));
    backlog.trim();
    long nowMillis = node.tickMillis();
    // A pause is how a failover gets replicas level, so it stops the pings too.
    if (Math.abs(nowMillis - lastPingMillis) >= config.get(ReplicationSettings.PING_PERIOD) * 1000L
        && !node.pause().isOn()) {
      lastPingMillis = nowMillis;
      signal(PING);
    }
    long lifetimeSeconds = config.get(ReplicationSettings.BACKLOG_TTL);
    if (!attached.isEmpty() || node.role().isReplica()) {
      lastAttachedMillis = nowMillis;
    } else if (lifetimeSeconds > 0 && (nowMillis - lastAttachedMillis) / 1000 >= lifetimeSeconds) {
      history.forget();
    }
  }

  private static void dropIfStuck(Replica replica, Config config) {
    if (replica.pendingBytes() > config.get(ReplicationSettings.BUFFER_LIMIT)) {
      replica.drop(
          "it is "
              + replica.pendingBytes()
              + " bytes behind, which is more than nds-repl-buffer-limit");
    } else if (replica.silenceMillis() > config.get(ReplicationSettings.TIMEOUT) * 1000L) {
      replica.drop("it has been stuck for longer than repl-timeout");
    }
  }
}
