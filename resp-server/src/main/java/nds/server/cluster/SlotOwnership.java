package nds.server.cluster;

import static java.util.concurrent.CompletableFuture.completedFuture;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import nds.engine.Engine;
import nds.server.cluster.peer.Lane;
import nds.server.cluster.peer.Peers;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Shard;
import nds.server.cluster.topology.Slots;
import nds.server.command.CommandError;
import nds.server.config.ClusterSettings;
import nds.server.config.Config;

/** Moves the ownership of slots between shards, without any keys. */
final class SlotOwnership {
  /** A release may wait for the owner's disk, and for that of a replica which is about to fail. */
  private static final long RELEASE_EXTRA_MILLIS = 10_000;

  private final Config config;
  private final Engine engine;
  private final SlotMap slotMap;
  private final ShardDurability durability;
  private final Peers peers;

  SlotOwnership(
      Config config, Engine engine, SlotMap slotMap, ShardDurability durability, Peers peers) {
    this.config = config;
    this.engine = engine;
    this.slotMap = slotMap;
    this.durability = durability;
    this.peers = peers;
  }

  /** Returns the shard of a node that has to be a master of this cluster. */
  static Shard shardLedBy(ClusterView view, String nodeId, String ifUnknown) {
    if (view.node(nodeId) == null) {
      throw CommandError.of(ifUnknown + nodeId);
    }
    if (!view.topology().isMaster(nodeId)) {
      throw CommandError.of("Target node is not a master");
    }
    return view.topology().shardOf(nodeId);
  }

  /**
   * Gives slots of this node to a master. Unless forced, it requires them to be empty, and makes
   * their emptiness durable first.
   */
  CompletableFuture<ClusterView> release(Slots slots, String takerId, boolean force) {
    return slotMap.giveAway(
        slots,
        () ->
            force
                ? completedFuture(null)
                : requireEmpty(slots).thenCompose(empty -> durability.whenDurable()),
        view -> {
          if (!view.isMaster() || !slots.minus(view.myShard().slots()).isEmpty()) {
            throw CommandError.withCode(
                "TRYAGAIN", "The owner of slot " + slots.first() + " has just changed");
          }
          return view.topology().assign(slots, shardLedBy(view, takerId, "Unknown node "));
        });
  }

  /**
   * Gives slots that this node does not own to a master. Each running owner is asked to {@link
   * #release} its part. It needs nothing from the command thread once it has returned.
   *
   * @param check tests the current view before anything changes
   */
  CompletableFuture<ClusterView> acquire(
      Slots slots, String takerId, boolean force, Consumer<ClusterView> check) {
    SlotMap.Handle handle = slotMap.handle();
    return handle
        .change(
            view -> {
              check.accept(view);
              Slots free = slots.minus(view.covered().minus(view.failed()));
              return view.topology().assign(free, shardLedBy(view, takerId, "Unknown node "));
            })
        .thenCompose(view -> askOwners(view, slots, takerId, force, handle));
  }

  /** Acquires empty slots. Requests wait meanwhile, or they would bounce between both nodes. */
  CompletableFuture<ClusterView> acquireWithholding(Slots slots, String takerId) {
    return slotMap.withholdDuring(slots, acquire(slots, takerId, /* force= */ false, view -> {}));
  }

  private CompletableFuture<ClusterView> askOwners(
      ClusterView view, Slots slots, String takerId, boolean force, SlotMap.Handle handle) {
    long timeoutMillis =
        Math.min(config.get(ClusterSettings.NODE_TIMEOUT), Integer.MAX_VALUE)
            + RELEASE_EXTRA_MILLIS;
    List<CompletableFuture<String>> releases = new ArrayList<>();
    for (Shard owner : view.shards()) {
      Slots part = owner.slots().commonWith(slots);
      if (!part.isEmpty() && !owner.master().equals(takerId)) {
        releases.add(
            peers.call(
                view.masterOf(owner.id()),
                Lane.CONTROL,
                timeoutMillis,
                PeerCommands.RELEASE,
                part.toString(),
                takerId,
                force ? "1" : "0"));
      }
    }
    return releases.isEmpty()
        ? completedFuture(view)
        : CompletableFuture.allOf(releases.toArray(CompletableFuture<?>[]::new))
            .thenCompose(done -> handle.refresh());
  }

  private CompletableFuture<Void> requireEmpty(Slots slots) {
    CompletableFuture<Void> all = completedFuture(null);
    for (int slot : slots.stream().toArray()) {
      all =
          all.thenCompose(
                  previous ->
                      engine
                          .host()
                          .slotKeys()
                          .list(engine.database(0), slot, new byte[0], 1)
                          .async())
              .thenAccept(
                  keys -> {
                    if (!keys.isEmpty()) {
                      throw CommandError.of(
                          "Can't assign hashslot "
                              + slot
                              + " to a different node while I still hold keys for this hash slot.");
                    }
                  });
    }
    return all;
  }
}
