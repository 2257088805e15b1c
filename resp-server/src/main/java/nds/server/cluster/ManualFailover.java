package nds.server.cluster;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.util.HashSet;
import java.util.Set;
import nds.server.base.BackgroundThreads;
import nds.server.base.Clock;
import nds.server.cluster.member.Member;
import nds.server.cluster.peer.Lane;
import nds.server.cluster.peer.Peers;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Node;
import nds.server.cluster.topology.Topology;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.config.ClusterSettings;
import nds.server.config.Config;
import nds.server.exec.Pause;
import nds.server.replication.ShardReplication;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * CLUSTER FAILOVER. The replica only asks. Its master pauses writes until the replica has all of
 * them, and then makes the transaction itself, so no write is lost.
 */
final class ManualFailover {
  /** With FORCE, the master hands over after this time even if the replica is still behind. */
  private static final long FORCED_WAIT_MILLIS = 500;

  /** A lease can outlast {@code cluster-node-timeout} by etcd's minimum and its delays. */
  private static final long LEASE_SLACK_MILLIS = 5000;

  private record Handover(String replicaId, long deadlineNanos, boolean force) {}

  private final Config config;
  private final Clock clock;
  private final Member member;
  private final SlotMap slotMap;
  private final ShardReplication replication;
  private final Pause pause;
  private final Peers peers;
  private final Replier replier;

  private @Nullable Handover running;
  private boolean isCommitting;

  ManualFailover(
      Config config,
      Clock clock,
      Member member,
      SlotMap slotMap,
      ShardReplication replication,
      Pause pause,
      Peers peers,
      Replier replier) {
    this.config = config;
    this.clock = clock;
    this.member = member;
    this.slotMap = slotMap;
    this.replication = replication;
    this.pause = pause;
    this.peers = peers;
    this.replier = replier;
  }

  /** Runs on the replica. As in Redis, the reply does not wait for the outcome. */
  void request(Call call) {
    call.requireSubcommandAtMost(3);
    boolean force = call.count() == 3 && Arguments.choose(call.arg(2), "FORCE", "TAKEOVER");
    ClusterView view = slotMap.view();
    String id = view.me().id();
    Node master = view.masterOf(view.myShard().id());
    if (view.isMaster()) {
      throw CommandError.of("You should send CLUSTER FAILOVER to a replica");
    }
    if (call.count() == 3 && !force) {
      replier.okAfter(
          call,
          () ->
              slotMap.change(
                  now ->
                      now.isMaster() ? now.topology() : now.topology().withMaster(id, Set.of())));
      return;
    }
    if (!force && view.isFailed(master)) {
      throw CommandError.of("Master is down or failed, please use CLUSTER FAILOVER FORCE");
    }
    if (!force && replication.hasDiverged()) {
      throw CommandError.of(
          "This replica's data may differ from its master's, as nds_replication_diverged shows:"
              + " let it sync in full, or use CLUSTER FAILOVER FORCE");
    }
    if (member.failure() != null) {
      throw CommandError.of("A failover needs etcd, but " + member.failure());
    }
    call.afterCommit(() -> ask(view, master, force));
    call.reply().ok();
  }

  /** Runs on the master, for its replica's request. */
  void begin(String replicaId, boolean force) {
    ClusterView view = slotMap.view();
    Node replica = ClusterReports.requireNode(view, replicaId);
    if (!member.leads() || !replica.shard().equals(view.myShard().id())) {
      throw CommandError.of("this node is not that replica's master");
    }
    if (running != null) {
      throw CommandError.of("another failover is running");
    }
    if (member.failure() != null) {
      throw CommandError.of("the master cannot use etcd: " + member.failure());
    }
    long waitMillis =
        force ? FORCED_WAIT_MILLIS : config.get(ClusterSettings.MANUAL_FAILOVER_TIMEOUT);
    running = new Handover(replicaId, clock.nanos() + MILLISECONDS.toNanos(waitMillis), force);
    log().info("Pausing writes to hand this shard over to {}", replica);
    pause.set(Pause.Reason.FAILOVER, true);
    replication.askForAcknowledgements(/* flush= */ false);
  }

  /** Call it between commands, regularly and after each acknowledgement. */
  void advance() {
    Handover handover = running;
    if (handover == null || isCommitting) {
      return;
    }
    boolean isLate = clock.nanos() >= handover.deadlineNanos;
    boolean caughtUp =
        replication.acknowledgedOffset(handover.replicaId) >= Math.max(0, replication.offset());
    if (caughtUp || (isLate && handover.force)) {
      commit(handover.replicaId, caughtUp);
    } else if (isLate || !member.leads()) {
      log().warn("The failover is given up, because the replica has not caught up in time");
      end();
    }
  }

  boolean isRunning() {
    return running != null;
  }

  private void ask(ClusterView view, Node master, boolean force) {
    if (force) {
      long timeoutMillis = Math.min(config.get(ClusterSettings.NODE_TIMEOUT), Integer.MAX_VALUE);
      member.forceFailoverWithin(timeoutMillis + LEASE_SLACK_MILLIS);
    }
    if (!view.isFailed(master)) {
      var unused =
          peers
              .call(
                  master,
                  Lane.CONTROL,
                  config.get(ClusterSettings.MANUAL_FAILOVER_TIMEOUT),
                  PeerCommands.HAND_OVER,
                  view.me().id(),
                  force ? "1" : "0")
              .whenComplete((reply, failure) -> logFailure(failure));
    }
  }

  /** Writes stay paused until the outcome is certain, which may take as long as an etcd outage. */
  private void commit(String replicaId, boolean caughtUp) {
    isCommitting = true;
    var unused =
        replier
            .onCommandThread(slotMap.change(view -> handedOver(view, replicaId, caughtUp)))
            .thenAccept(view -> {})
            .exceptionallyCompose(
                failure -> {
                  logFailure(failure);
                  return replier.onCommandThread(member.whenSettled());
                })
            .thenRun(this::end);
  }

  /** If the replica has everything, the history goes on, and the other nodes stay eligible. */
  private static Topology handedOver(ClusterView view, String replicaId, boolean caughtUp) {
    Node replica = view.node(replicaId);
    if (!view.isMaster()
        || replica == null
        || !replica.shard().equals(view.myShard().id())
        || view.isFailed(replica)) {
      throw CommandError.of("the shard has changed meanwhile");
    }
    Set<String> eligible = new HashSet<>(view.myShard().eligible());
    eligible.add(view.me().id());
    eligible.remove(replicaId);
    return view.topology().withMaster(replicaId, caughtUp ? eligible : Set.of());
  }

  private void end() {
    running = null;
    isCommitting = false;
    pause.set(Pause.Reason.FAILOVER, false);
  }

  private static void logFailure(@Nullable Throwable failure) {
    if (failure != null) {
      log().warn("The handover has failed: {}", BackgroundThreads.causeOf(failure));
    }
  }

  private static Logger log() {
    return LoggerFactory.getLogger(ManualFailover.class);
  }
}
