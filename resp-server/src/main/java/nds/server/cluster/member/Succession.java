package nds.server.cluster.member;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.util.HashSet;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import nds.server.cluster.topology.Bid;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Node;
import nds.server.cluster.topology.Registry;
import nds.server.cluster.topology.Shard;
import nds.server.cluster.topology.Topology;
import org.jspecify.annotations.Nullable;

/**
 * Failover. A master keeps its shard's list of eligible replicas. While the shard is not led, its
 * nodes bid and the best takes over.
 */
final class Succession {
  private static final long RETRY_NANOS = MILLISECONDS.toNanos(100);

  private final Registry registry;
  private final Registration registration;
  private final LocalNode node;
  private final Member.Scheduler scheduler;
  private long promisedUntilNanos = Registration.NEVER;
  private long forcedUntilNanos = Registration.NEVER;
  private long retryAtNanos = Registration.NEVER;
  private long bidSinceNanos = Registration.NEVER;
  private Set<String> disqualified = Set.of();
  private boolean isBusy;

  Succession(
      Registry registry, Registration registration, LocalNode node, Member.Scheduler scheduler) {
    this.registry = registry;
    this.registration = registration;
    this.node = node;
    this.scheduler = scheduler;
  }

  boolean promise(String masterId, long nowNanos) {
    ClusterView view = registration.view();
    boolean follows =
        view != null
            && !isBusy
            && view.myShard().master().equals(masterId)
            && view.topology().isLed(view.myShard());
    if (follows) {
      promisedUntilNanos = nowNanos + Fence.PROMISE_NANOS;
    }
    return follows;
  }

  void forceUntil(long untilNanos) {
    forcedUntilNanos = untilNanos;
  }

  void disqualify(Set<String> replicas) {
    disqualified = replicas;
  }

  void step(long nowNanos) {
    ClusterView view = registration.view();
    if (view == null || !registration.isRegistered()) {
      // An earlier run may have promised. After an outage, the master also gets time to return.
      promisedUntilNanos = nowNanos + Fence.PROMISE_NANOS;
      bidSinceNanos = Registration.NEVER;
      return;
    }
    boolean isLed = view.topology().isLed(view.myShard());
    bidSinceNanos = isLed ? Registration.NEVER : bidSinceNanos;
    if (isBusy || nowNanos < retryAtNanos) {
      return;
    }
    if (view.isMaster()) {
      forcedUntilNanos = Registration.NEVER;
      if (isLed) {
        updateEligible(view);
      } else {
        compete(view, nowNanos);
      }
    } else if (isLed) {
      if (view.topology().bidOf(view.me().id()) != null) {
        change(view, topology -> withBid(topology, view.me().id(), null));
      }
    } else if (nowNanos >= promisedUntilNanos) {
      if (nowNanos < forcedUntilNanos) {
        takeOver(view, topology -> !topology.isLed(topology.shardOf(view.me().id())));
      } else if (view.myShard().eligible().contains(view.me().id())) {
        compete(view, nowNanos);
      }
    }
  }

  /** A replica without a lease is dropped, because it misses writes and cannot say so. */
  private void updateEligible(ClusterView view) {
    Set<String> wanted = new HashSet<>(view.myShard().eligible());
    wanted.removeAll(disqualified);
    wanted.addAll(node.syncedReplicas());
    wanted.retainAll(presentReplicas(view.topology(), view.myShard()));
    if (!wanted.equals(view.myShard().eligible())) {
      change(
          view,
          topology -> {
            Shard shard = topology.shardOf(view.me().id());
            Set<String> eligible = presentReplicas(topology, shard);
            eligible.retainAll(wanted);
            return topology.with(shard.withEligible(eligible));
          });
    }
  }

  private void compete(ClusterView view, long nowNanos) {
    String id = view.me().id();
    Bid bid = node.bid(view.isMaster());
    if (!bid.equals(view.topology().bidOf(id))) {
      change(
          view,
          topology -> topology.isLed(topology.shardOf(id)) ? topology : withBid(topology, id, bid));
      return;
    }
    bidSinceNanos = bidSinceNanos == Registration.NEVER ? nowNanos : bidSinceNanos;
    long waitedMillis = NANOSECONDS.toMillis(nowNanos - bidSinceNanos);
    long timeoutMillis = node.nodeTimeoutMillis();
    Predicate<Topology> wins = topology -> Bidding.wins(topology, id, waitedMillis, timeoutMillis);
    if (wins.test(view.topology())) {
      takeOver(view, wins);
    }
  }

  private void takeOver(ClusterView view, Predicate<Topology> mayTakeOver) {
    change(
        view,
        topology ->
            mayTakeOver.test(topology) ? topology.withMaster(view.me().id(), Set.of()) : topology);
  }

  /** Makes a change, unless this node has lost its presence or its shard has another master. */
  private void change(ClusterView view, UnaryOperator<Topology> edit) {
    Predicate<Topology> isRegistered = registration.registrationTest();
    String id = view.me().id();
    String master = view.myShard().master();
    isBusy = true;
    scheduler.whenDone(
        registry.change(
            topology ->
                isRegistered.test(topology) && topology.shardOf(id).master().equals(master)
                    ? edit.apply(topology)
                    : topology),
        (topology, failure) -> {
          isBusy = false;
          if (failure != null || registration.view() == view) {
            retryAtNanos = scheduler.nanos() + RETRY_NANOS;
          }
        });
  }

  private static Set<String> presentReplicas(Topology topology, Shard shard) {
    return topology.replicasOf(shard).stream()
        .map(Node::id)
        .filter(topology::isPresent)
        .collect(Collectors.toCollection(HashSet::new));
  }

  private static Topology withBid(Topology topology, String id, @Nullable Bid bid) {
    return topology.with(requireNonNull(topology.presences().get(id)).withBid(bid));
  }
}
