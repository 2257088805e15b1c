package nds.server.cluster.member;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Node;

/** Works out until when a master may take writes: by its lease, or by its replicas' promises. */
final class Fence {
  /** How long a replica's promise lasts. A failover can be delayed by this much. */
  static final long PROMISE_NANOS = MILLISECONDS.toNanos(1500);

  private static final long ASK_INTERVAL_NANOS = MILLISECONDS.toNanos(200);

  private final Registration registration;
  private final LocalNode node;
  private final Member.Scheduler scheduler;
  private final Map<String, Long> promisedUntilNanos = new HashMap<>();
  private final Set<String> asked = new HashSet<>();
  private long askAtNanos = Registration.NEVER;
  private long untilNanos = Registration.NEVER;

  Fence(Registration registration, LocalNode node, Member.Scheduler scheduler) {
    this.registration = registration;
    this.node = node;
    this.scheduler = scheduler;
  }

  /** Shortens a time that another machine measures, whose clock may run faster. */
  static long withMargin(long nanos) {
    return nanos / 10 * 9;
  }

  boolean allowsWrites(long nowNanos) {
    return nowNanos < untilNanos;
  }

  void step(long nowNanos) {
    ClusterView view = registration.view();
    if (view == null || !registration.isEstablished()) {
      promisedUntilNanos.clear();
      untilNanos = Registration.NEVER;
      return;
    }
    List<Node> replicas = view.topology().replicasOf(view.myShard());
    long promised = Long.MAX_VALUE;
    for (Node replica : replicas) {
      promised =
          Math.min(promised, promisedUntilNanos.getOrDefault(replica.id(), Registration.NEVER));
    }
    untilNanos = Math.max(registration.leaseUntilNanos(), promised);
    if (registration.isOverdue(nowNanos) && nowNanos >= askAtNanos) {
      askAtNanos = nowNanos + ASK_INTERVAL_NANOS;
      replicas.forEach(replica -> ask(replica, nowNanos));
    }
  }

  private void ask(Node replica, long nowNanos) {
    if (asked.add(replica.id())) {
      scheduler.whenDone(
          node.askForPromise(replica, registration.id()),
          (answer, refusal) -> {
            asked.remove(replica.id());
            if (refusal == null) {
              promisedUntilNanos.put(replica.id(), nowNanos + withMargin(PROMISE_NANOS));
            }
          });
    }
  }
}
