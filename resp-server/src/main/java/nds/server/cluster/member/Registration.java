package nds.server.cluster.member;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import nds.server.base.BackgroundThreads;
import nds.server.cluster.topology.Address;
import nds.server.cluster.topology.Bid;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Header;
import nds.server.cluster.topology.Node;
import nds.server.cluster.topology.Presence;
import nds.server.cluster.topology.Registry;
import nds.server.cluster.topology.Slots;
import nds.server.cluster.topology.Topology;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps this node's lease, record and presence in the registry, and holds the newest topology. */
final class Registration {
  static final long NEVER = Long.MIN_VALUE;

  private static final long RETRY_NANOS = MILLISECONDS.toNanos(200);
  private static final int RENEWALS_PER_LEASE = 4;
  private static final int MAX_LOGGED_FAILURES = 8;

  private final Registry registry;
  private final LocalNode node;
  private final Member.Scheduler scheduler;

  /** For the current lease and the one that the presence is on, until when each is trusted. */
  private final Map<Long, Long> trustedUntilNanos = new HashMap<>();

  /** The causes that have been logged since the last success. */
  private final Set<String> loggedFailures = new HashSet<>();

  private SavedNode saved;
  private Topology latest = Topology.EMPTY;
  private @Nullable ClusterView view;
  private Registry.@Nullable Lease lease;
  private long requestedSeconds;
  private long renewedNanos;
  private long retryAtNanos = NEVER;
  private boolean isBusy;
  private boolean isLeaving;
  private boolean isEstablished;
  private @Nullable String failure = "it has not been reached yet";

  Registration(Registry registry, LocalNode node, SavedNode saved, Member.Scheduler scheduler) {
    this.registry = registry;
    this.node = node;
    this.saved = saved;
    this.scheduler = scheduler;
  }

  String id() {
    return saved.id();
  }

  SavedNode saved() {
    return saved;
  }

  /** Returns the view of the last topology that had this node in it, or null before the first. */
  @Nullable ClusterView view() {
    return view;
  }

  @Nullable String failure() {
    return failure;
  }

  boolean hasFailed() {
    return !loggedFailures.isEmpty();
  }

  /** Whether this process has been confirmed as its shard's master, and has heard of no other. */
  boolean isEstablished() {
    return isEstablished;
  }

  /** Whether the registry has this node's presence on its current lease. */
  boolean isRegistered() {
    return lease != null && leaseOf(latest, id()) == lease.id();
  }

  /** Tests a topology that may be newer than any adopted one. */
  Predicate<Topology> registrationTest() {
    String id = id();
    long leaseId = lease == null ? 0 : lease.id();
    return topology -> leaseOf(topology, id) == leaseId && leaseId != 0;
  }

  /** Returns the time until which this node's presence cannot vanish. */
  long leaseUntilNanos() {
    long attached = trustedUntilNanos.getOrDefault(leaseOf(latest, id()), NEVER);
    // A transaction that moves the presence to the current lease may be on its way.
    return lease == null
        ? NEVER
        : Math.min(attached, trustedUntilNanos.getOrDefault(lease.id(), NEVER));
  }

  /** Whether the lease should have been renewed by now. */
  boolean isOverdue(long nowNanos) {
    return !isRegistered() || nowNanos - renewedNanos > renewalNanos() * 3 / 2;
  }

  /** Returns false if the topology is outdated, or is not that of this node's registry. */
  boolean adopt(Topology topology) {
    if (topology.sequence() <= latest.sequence() || !isOwn(topology, saved)) {
      return false;
    }
    latest = topology;
    String id = id();
    long attached = leaseOf(topology, id);
    boolean isMine = trustedUntilNanos.containsKey(attached);
    if (!topology.isMaster(id) || (attached != 0 && !isMine)) {
      isEstablished = false;
    } else if (isMine) {
      isEstablished = topology.bidOf(id) == null;
    }
    if (isMine || (view != null && topology.node(id) != null)) {
      view = new ClusterView(topology, id);
      Slots slots = view.isMaster() ? view.myShard().slots() : Slots.NONE;
      saved = new SavedNode(id, topology.header().identity(), topology.header().epoch(), slots);
    }
    return true;
  }

  void step(long nowNanos) {
    if (isBusy || nowNanos < retryAtNanos) {
      return;
    }
    long seconds = Math.max(1, Math.min(node.nodeTimeoutMillis() / 1000, Integer.MAX_VALUE));
    Registry.Lease current = lease;
    if (current == null || seconds != requestedSeconds) {
      call(
          registry.grant(seconds),
          granted -> {
            lease = granted;
            requestedSeconds = seconds;
            trustedUntilNanos.keySet().retainAll(Set.of(leaseOf(latest, id())));
            trust(granted, nowNanos);
          });
    } else if (nowNanos - renewedNanos >= renewalNanos()) {
      call(
          registry.renew(current.id()),
          topology -> {
            requireOwn(topology, saved);
            trust(current, nowNanos);
          });
    } else if (!isLeaving && !isRegisteredAt(node.address())) {
      call(registry.change(registering(current.id())), topology -> {});
    }
  }

  /** Removes this node from its cluster, after which it registers as a lone one under this id. */
  CompletableFuture<Void> leave(String newId) {
    String id = id();
    SavedNode before = saved;
    isLeaving = true;
    CompletableFuture<Void> left = new CompletableFuture<>();
    scheduler.whenDone(
        registry.change(topology -> requireOwn(topology, before).withoutNode(id)),
        (topology, thrown) -> {
          isLeaving = false;
          if (thrown == null) {
            saved = new SavedNode(newId, saved.identity(), saved.epoch(), Slots.NONE);
            left.complete(null);
          } else {
            left.completeExceptionally(thrown);
          }
        });
    return left;
  }

  /** Ends the lease, so that a replica need not wait for it to expire. */
  CompletableFuture<?> revoke() {
    Registry.Lease ended = lease;
    lease = null;
    isEstablished = false;
    return ended == null || failure != null ? completedFuture(null) : registry.revoke(ended.id());
  }

  private UnaryOperator<Topology> registering(long leaseId) {
    SavedNode before = saved;
    String id = before.id();
    Address address = node.address();
    Set<Long> ownLeases = Set.copyOf(trustedUntilNanos.keySet());
    Bid bid = isEstablished ? null : node.bid(/* asMaster= */ true);
    return topology -> {
      Node known = requireOwn(topology, before).node(id);
      if (known == null) {
        Slots slots =
            before.identity().isEmpty() && !isTaken(topology, address)
                ? before.slots()
                : Slots.NONE;
        return topology.withLoneNode(id, address, slots).with(new Presence(id, leaseId, null));
      }
      Topology moved = topology.with(new Node(id, known.shard(), address));
      if (ownLeases.contains(leaseOf(topology, id))) {
        return moved.with(new Presence(id, leaseId, topology.bidOf(id)));
      }
      if (topology.isPresent(id) && !known.address().equals(address)) {
        throw new IllegalStateException(
            "a node at "
                + known.address()
                + " has this node's id. If that is no earlier run of this node, delete this"
                + " node's cluster-config-file");
      }
      boolean hasRivals = topology.isMaster(id) && !topology.shardOf(id).eligible().isEmpty();
      return moved.with(new Presence(id, leaseId, hasRivals ? bid : null));
    };
  }

  /** Clients may take this node for the one that had its address, so it must serve no slots. */
  private static boolean isTaken(Topology topology, Address address) {
    return topology.nodes().values().stream().anyMatch(other -> other.address().equals(address));
  }

  private static boolean isOwn(Topology topology, SavedNode saved) {
    Header header = topology.header();
    return saved.identity().isEmpty()
        || (header.identity().equals(saved.identity()) && header.epoch() >= saved.epoch());
  }

  /** Throws if the registry has lost this node's cluster, or has gone back in time. */
  static Topology requireOwn(Topology topology, SavedNode saved) {
    if (!isOwn(topology, saved)) {
      throw new IllegalStateException(
          "etcd lacks this node's cluster, or has an older state of it. Check nds-cluster-etcd and"
              + " nds-cluster-name. If etcd has lost its data, stop all nodes, delete the line"
              + " 'etcd' from each cluster-config-file, and join them again with CLUSTER MEET");
    }
    return topology;
  }

  private static long leaseOf(Topology topology, String id) {
    Presence presence = topology.presences().get(id);
    return presence == null ? 0 : presence.lease();
  }

  private boolean isRegisteredAt(Address address) {
    return isRegistered() && requireNonNull(latest.node(id())).address().equals(address);
  }

  private long renewalNanos() {
    return lease == null ? 0 : SECONDS.toNanos(lease.ttlSeconds()) / RENEWALS_PER_LEASE;
  }

  private void trust(Registry.Lease renewed, long askedNanos) {
    renewedNanos = askedNanos;
    trustedUntilNanos.put(
        renewed.id(), askedNanos + Fence.withMargin(SECONDS.toNanos(renewed.ttlSeconds())));
  }

  private <T> void call(CompletableFuture<T> request, Consumer<T> onSuccess) {
    isBusy = true;
    scheduler.whenDone(
        request,
        (result, thrown) -> {
          isBusy = false;
          try {
            if (thrown == null) {
              onSuccess.accept(requireNonNull(result));
              noteSuccess();
            } else {
              noteFailure(thrown);
            }
          } catch (IllegalStateException e) {
            noteFailure(e);
          }
        });
  }

  private void noteSuccess() {
    if (failure != null && isRegistered()) {
      failure = null;
      loggedFailures.clear();
      if (!saved.identity().isEmpty()) {
        log().info("This node has its lease in etcd, as {}", id());
      }
    }
  }

  private void noteFailure(Throwable thrown) {
    if (thrown instanceof Registry.LeaseExpiredException && lease != null) {
      trustedUntilNanos.put(lease.id(), NEVER);
      lease = null;
    } else {
      retryAtNanos = scheduler.nanos() + RETRY_NANOS;
    }
    String cause = BackgroundThreads.causeOf(thrown);
    if (loggedFailures.size() < MAX_LOGGED_FAILURES && loggedFailures.add(cause)) {
      log().warn("This node cannot keep its lease: {}", cause);
    }
    failure = cause;
  }

  private static Logger log() {
    return LoggerFactory.getLogger(Registration.class);
  }
}
