package nds.server.cluster;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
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
    askReplicas();
    return CompletableFuture.allOf(engine.flush(), waiter.stored);
  }

  /** Repeats the request, which a replica misses during a full sync. */
  void askReplicas() {
    if (!waiters.isEmpty()) {
      replication.askForAcknowledgements(/* flush= */ true);
    }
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

  /** A replica that is online is about to become eligible, unless it has no lease. */
  private boolean isStored(long offset) {
    ClusterView view = requireNonNull(member.view());
    return Stream.concat(
            view.myShard().eligible().stream(),
            replication.onlineReplicas().stream().filter(view.topology()::isPresent))
        .allMatch(id -> replication.hasStored(id, offset));
  }
}
