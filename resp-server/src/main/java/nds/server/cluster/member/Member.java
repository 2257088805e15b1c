package nds.server.cluster.member;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.function.UnaryOperator;
import nds.server.base.BackgroundThreads;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Registry;
import nds.server.cluster.topology.Topology;
import org.jspecify.annotations.Nullable;

/** This node as a member of its cluster. Unless a method says otherwise, one thread uses it. */
public final class Member {
  /** How often {@link #step} should be called. */
  public static final long STEP_MILLIS = 50;

  private static final long SETTLE_RETRY_NANOS = MILLISECONDS.toNanos(200);

  /** Gives the parts their clock, and brings their results back to the member's thread. */
  final class Scheduler {
    long nanos() {
      return clock.getAsLong();
    }

    /** Runs an action with a future's result or unwrapped failure, and then a step. */
    <T> void whenDone(
        CompletableFuture<T> future, BiConsumer<@Nullable T, @Nullable Throwable> action) {
      var unused =
          future.whenComplete(
              (result, failure) ->
                  thread.execute(
                      () -> {
                        action.accept(
                            result, failure == null ? null : BackgroundThreads.unwrap(failure));
                        step();
                      }));
    }
  }

  private final Registry registry;
  private final LocalNode node;
  private final LongSupplier clock;
  private final Executor thread;
  private final Scheduler scheduler = new Scheduler();
  private final Registration registration;
  private final Fence fence;
  private final Succession succession;
  private final List<CompletableFuture<Void>> awaitingRegistration = new ArrayList<>();
  private final List<CompletableFuture<Void>> awaitingSettlement = new ArrayList<>();
  private long settleAtNanos = Registration.NEVER;
  private boolean isStopped;

  /**
   * @param clock a monotonic clock in nanoseconds
   * @param thread runs tasks in order on the member's thread, and never at once
   */
  public Member(
      Registry registry, LocalNode node, SavedNode saved, LongSupplier clock, Executor thread) {
    this.registry = registry;
    this.node = node;
    this.clock = clock;
    this.thread = thread;
    registration = new Registration(registry, node, saved, scheduler);
    fence = new Fence(registration, node, scheduler);
    succession = new Succession(registry, registration, node, scheduler);
  }

  public void start() {
    registry.start(topology -> thread.execute(() -> adopt(topology)));
    step();
  }

  public String id() {
    return registration.id();
  }

  public SavedNode saved() {
    return registration.saved();
  }

  /** Returns null until this process has registered for the first time. */
  public @Nullable ClusterView view() {
    return registration.view();
  }

  /** Whether this node acts as its shard's master. It may still be unable to prove that. */
  public boolean leads() {
    return registration.isEstablished();
  }

  /** Whether no other node can be taking writes for this shard. It only compares two numbers. */
  public boolean mayWrite(long nowNanos) {
    return fence.allowsWrites(nowNanos);
  }

  /** Returns why this node cannot keep its lease or register, or null. */
  public @Nullable String failure() {
    return registration.failure();
  }

  /** Takes a topology from the registry. One that is outdated is ignored. */
  public void adopt(Topology topology) {
    if (!isStopped && registration.adopt(topology)) {
      fence.step(clock.getAsLong());
      node.viewChanged();
      step();
    }
  }

  /** Does whatever is due. */
  public void step() {
    if (isStopped) {
      return;
    }
    long nowNanos = clock.getAsLong();
    registration.step(nowNanos);
    fence.step(nowNanos);
    succession.step(nowNanos);
    if (!awaitingSettlement.isEmpty() && nowNanos >= settleAtNanos) {
      trySettling();
    }
    if (registration.isRegistered() || registration.hasFailed()) {
      completeAll(awaitingRegistration, awaitingRegistration.size());
    }
  }

  /** Promises a master not to take over for a while. Returns false if this node will not. */
  public boolean promise(String masterId) {
    return succession.promise(masterId, clock.getAsLong());
  }

  /**
   * Ends the eligibility of these replicas, until they have synced again. Replaces the last set.
   */
  public void disqualify(Set<String> replicas) {
    succession.disqualify(replicas);
  }

  /** Takes over whatever the offsets, if the master's lease ends within this time. */
  public void forceFailoverWithin(long millis) {
    succession.forceUntil(
        clock.getAsLong() + MILLISECONDS.toNanos(Math.min(millis, Integer.MAX_VALUE)));
    step();
  }

  /** Returns a function with which any thread can do {@link Registry#change} for this node. */
  public Function<UnaryOperator<Topology>, CompletableFuture<Topology>> changer() {
    SavedNode saved = saved();
    return edit ->
        registry.change(topology -> edit.apply(Registration.requireOwn(topology, saved)));
  }

  /** Completes once the view shows the outcome of every change so far, however long that takes. */
  public CompletableFuture<Void> whenSettled() {
    return await(awaitingSettlement);
  }

  /** Completes once this node has registered, or an attempt at that has failed. */
  public CompletableFuture<Void> whenRegistrationTried() {
    return await(awaitingRegistration);
  }

  /** Leaves the cluster, and completes once this node is a cluster of its own under this id. */
  public CompletableFuture<Void> leave(String newId) {
    return registration.leave(newId).thenCompose(left -> whenRegistrationTried());
  }

  /** Stops for good, and gives up the lease. */
  public CompletableFuture<?> stop() {
    isStopped = true;
    CompletableFuture<?> revoked = registration.revoke();
    fence.step(clock.getAsLong());
    return revoked;
  }

  private CompletableFuture<Void> await(List<CompletableFuture<Void>> waiters) {
    CompletableFuture<Void> done = new CompletableFuture<>();
    waiters.add(done);
    thread.execute(this::step);
    return done;
  }

  private void trySettling() {
    int covered = awaitingSettlement.size();
    settleAtNanos = Long.MAX_VALUE;
    scheduler.whenDone(
        registry.settle(),
        (settled, failure) -> {
          settleAtNanos =
              failure == null ? Registration.NEVER : clock.getAsLong() + SETTLE_RETRY_NANOS;
          if (failure == null) {
            completeAll(awaitingSettlement, covered);
          }
        });
  }

  private static void completeAll(List<CompletableFuture<Void>> waiters, int count) {
    List<CompletableFuture<Void>> done = List.copyOf(waiters.subList(0, count));
    waiters.subList(0, count).clear();
    done.forEach(waiter -> waiter.complete(null));
  }
}
