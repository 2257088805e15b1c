package nds.server.cluster;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toSet;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import nds.engine.Engine;
import nds.server.cluster.member.Member;
import nds.server.cluster.topology.ClusterView;
import nds.server.command.CommandError;
import nds.server.replication.ShardReplication;

/** Waits until a master's writes would survive both its crash and a failover. */
final class ShardDurability {
  private record Waiter(long offset, CompletableFuture<Void> stored) {}

  private final Engine engine;
  private final Member member;
  private final ShardReplication replication;
  private final List<Waiter> waiters = new ArrayList<>();

  /** The eligible replicas that were awaited and offline at the last {@link #askReplicas}. */
  private Set<String> lastOffline = Set.of();

  ShardDurability(Engine engine, Member member, ShardReplication replication) {
    this.engine = engine;
    this.member = member;
    this.replication = replication;
    replication.onAcknowledgement(this::check);
  }

  /**
   * Completes once all writes so far are on disk here, and on every replica that could take over.
   * It fails if a flush does, or if this node ceases to be the master.
   */
  CompletableFuture<Void> whenDurable() {
    Waiter waiter = new Waiter(replication.lastWriteOffset(), new CompletableFuture<>());
    waiters.add(waiter);
    check();
    askForFlush();
    return CompletableFuture.allOf(engine.flush(), waiter.stored);
  }

  /**
   * Call it once a second. It repeats the request, which a replica misses while it is offline. A
   * replica that stays offline loses its eligibility, since it could hold up the waiters for ever.
   */
  void askReplicas() {
    askForFlush();
    Set<String> offline = new HashSet<>();
    if (!waiters.isEmpty()) {
      offline.addAll(requireNonNull(member.view()).myShard().eligible());
      offline.removeAll(replication.onlineReplicas());
    }
    member.disqualify(offline.stream().filter(lastOffline::contains).collect(toSet()));
    lastOffline = offline;
  }

  void check() {
    for (Waiter waiter : waiters.isEmpty() ? List.<Waiter>of() : List.copyOf(waiters)) {
      if (!member.leads()) {
        waiters.remove(waiter);
        waiter.stored.completeExceptionally(CommandError.of("this node is no longer a master"));
      } else if (isStored(waiter.offset)) {
        waiters.remove(waiter);
        waiter.stored.complete(null);
      }
    }
  }

  private void askForFlush() {
    if (!waiters.isEmpty()) {
      replication.askForAcknowledgements(/* flush= */ true);
    }
  }

  /** A replica that is online is about to become eligible, unless it has no lease. */
  private boolean isStored(long offset) {
    ClusterView view = requireNonNull(member.view());
    return Stream.concat(
            view.myShard().eligible().stream(),
            replication.onlineReplicas().stream().filter(view.topology()::isPresent))
        .allMatch(id -> replication.hasStored(id, offset));
  }
}
