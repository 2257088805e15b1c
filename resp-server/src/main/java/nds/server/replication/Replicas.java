package nds.server.replication;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import nds.server.base.Clock;
import nds.server.base.CoalescedTask;
import nds.server.base.CommandThread;
import nds.server.config.Config;
import nds.server.config.ReplicationSettings;
import nds.server.exec.Pause;
import nds.server.session.ClientType;
import nds.server.session.Session;
import nds.server.stats.Metric;
import nds.server.stats.StatsSink;
import nds.snapshot.resp.RespEncoder;
import org.slf4j.LoggerFactory;

/** The replicas of this server: feeds them, pings them, and drops those that are stuck. */
final class Replicas {
  private static final byte[][] PING = RespEncoder.words("PING");
  private static final byte[][] GETACK = RespEncoder.words("REPLCONF", "GETACK", "*");

  /** Redis ignores the last word, and an NDS replica flushes because of it. */
  private static final byte[][] GETACK_FLUSH = RespEncoder.words("REPLCONF", "GETACK", "FLUSH");

  private final Config config;
  private final Clock clock;
  private final CommandThread thread;
  private final Pause pause;
  private final ReplicationStream stream;
  private final ReplicationStats stats;
  private final CoalescedTask feedTask;
  private final CoalescedTask getAckTask;
  private final CoalescedTask flushTask;
  private final Map<Session, Replica> bySession = new HashMap<>();
  private final List<Runnable> acknowledgementActions = new ArrayList<>();

  /** The replicas that have finished their handshake. The list is replaced and never changed. */
  private List<Replica> attached = List.of();

  private long lastPingMillis;
  private long lastAttachedMillis;

  Replicas(
      Config config,
      Clock clock,
      CommandThread thread,
      Pause pause,
      ReplicationStream stream,
      ReplicationStats stats) {
    this.config = config;
    this.clock = clock;
    this.thread = thread;
    this.pause = pause;
    this.stream = stream;
    this.stats = stats;
    lastAttachedMillis = clock.tickMillis();
    feedTask = new CoalescedTask(thread, () -> attached.forEach(Replica::feed));
    getAckTask = new CoalescedTask(thread::post, () -> signal(GETACK));
    flushTask = new CoalescedTask(thread::post, () -> signal(GETACK_FLUSH));
    stream.setReader(this::firstUnsentOffset, this::feedSoon);
    // The replicas learn the new id when they reconnect.
    stream.onIdChange(() -> attached.forEach(replica -> replica.session.connection().close()));
  }

  List<Replica> all() {
    return attached;
  }

  /** Whether this server is itself a replica, and so only relays the stream. */
  boolean serverIsReplica() {
    return !config.get(ReplicationSettings.REPLICAOF).isNone();
  }

  Replica of(Session session) {
    return bySession.computeIfAbsent(
        session, unused -> new Replica(clock, thread, stream, stats, session));
  }

  /** Switches the connection from replies to the stream. Call it outside any transaction. */
  void attach(Replica replica, long offset) {
    Session session = replica.session;
    session.outbox().sendPending();
    session.outbox().turnRepliesOff();
    session.setReplicationRole(ClientType.REPLICA);
    replica.sentOffset = offset;
    replica.state = Replica.State.WAIT_BGSAVE;
    if (attached.isEmpty()) {
      lastPingMillis = clock.tickMillis();
    }
    attached = Stream.concat(attached.stream(), Stream.of(replica)).toList();
  }

  /** Adds an action that runs when a replica acknowledges or disconnects. */
  void onAcknowledgement(Runnable action) {
    acknowledgementActions.add(action);
  }

  void acknowledge(Replica replica, long offset) {
    replica.hasAcknowledged = true;
    replica.acknowledgedOffset = Math.max(replica.acknowledgedOffset, offset);
    replica.acknowledgedMillis = clock.tickMillis();
    replica.mustAcknowledgeFirst = false;
    replica.feed();
    acknowledgementActions.forEach(Runnable::run);
  }

  /** Sends GETACK to all replicas, once for all callers in this pass of the event loop. */
  void askForAcknowledgements() {
    getAckTask.schedule();
  }

  /**
   * Like {@link #askForAcknowledgements}, and has NDS replicas flush and then acknowledge again.
   */
  void askForFlush() {
    flushTask.schedule();
  }

  long countAt(long offset) {
    return attached.stream().filter(replica -> replica.hasReached(offset)).count();
  }

  /** Whether this server is a master that {@code min-replicas-to-write} keeps from writing. */
  boolean areTooFew() {
    return hasMinimum()
        && !serverIsReplica()
        && countGood() < config.get(ReplicationSettings.MIN_REPLICAS);
  }

  void describe(StatsSink fields) {
    fields.add("connected_slaves", attached.size(), Metric.NDS_CONNECTED_REPLICAS);
    if (hasMinimum()) {
      fields.add("min_slaves_good_slaves", countGood());
    }
    for (int i = 0; i < attached.size(); i++) {
      fields.add("slave" + i, attached.get(i).describe());
    }
    // A replica that reconnects is listed twice for a while, and the newer connection counts.
    Map<String, Replica> byAddress = new HashMap<>();
    attached.forEach(
        replica -> byAddress.put(replica.host() + ":" + replica.listeningPort, replica));
    byAddress.forEach((address, replica) -> replica.sample(fields, address));
  }

  long maxPendingBytes() {
    return attached.stream().mapToLong(Replica::pendingBytes).max().orElse(0);
  }

  private boolean hasMinimum() {
    return config.get(ReplicationSettings.MIN_REPLICAS) > 0
        && config.get(ReplicationSettings.MAX_LAG) > 0;
  }

  private int countGood() {
    int maxLagSeconds = config.get(ReplicationSettings.MAX_LAG);
    int good = 0;
    for (int i = 0; i < attached.size(); i++) {
      good += attached.get(i).isOnline() && attached.get(i).lagSeconds() <= maxLagSeconds ? 1 : 0;
    }
    return good;
  }

  boolean areUpToDate() {
    return attached.stream().allMatch(Replica::isUpToDate);
  }

  private void signal(byte[][] command) {
    if (!attached.isEmpty() && !serverIsReplica()) {
      stream.append(command);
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
    if (!attached.isEmpty()) {
      feedTask.schedule();
    }
  }

  void forget(Session session) {
    Replica replica = bySession.remove(session);
    if (replica != null && replica.state != Replica.State.HANDSHAKE) {
      replica.disconnected = true;
      attached = attached.stream().filter(other -> other != replica).toList();
      LoggerFactory.getLogger(Replicas.class).info("Replica {} is disconnected", replica);
      session.connection().close();
      thread.post(() -> acknowledgementActions.forEach(Runnable::run));
    }
  }

  void tick() {
    Backlog backlog = stream.backlog();
    if (backlog == null) {
      return;
    }

    attached.forEach(this::dropIfStuck);
    backlog.trim();
    long nowMillis = clock.tickMillis();
    // A failover pauses so that replicas can catch up, so pings must not move the offset either.
    if (Math.abs(nowMillis - lastPingMillis) >= config.get(ReplicationSettings.PING_PERIOD) * 1000L
        && !pause.isOn()) {
      lastPingMillis = nowMillis;
      signal(PING);
    }
    long lifetimeSeconds = config.get(ReplicationSettings.BACKLOG_TTL);
    if (!attached.isEmpty() || serverIsReplica()) {
      lastAttachedMillis = nowMillis;
    } else if (lifetimeSeconds > 0 && (nowMillis - lastAttachedMillis) / 1000 >= lifetimeSeconds) {
      stream.discard();
    }
  }

  private void dropIfStuck(Replica replica) {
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
