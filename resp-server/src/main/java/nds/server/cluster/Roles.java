package nds.server.cluster;

import java.util.Set;
import nds.engine.text.HashSlot;
import nds.server.cluster.member.Member;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Node;
import nds.server.cluster.topology.Shard;
import nds.server.cluster.topology.Slots;
import nds.server.config.Config;
import nds.server.config.ListenerSettings;
import nds.server.config.MasterAddress;
import nds.server.exec.Blocking;
import nds.server.exec.Pause;
import nds.server.pubsub.PubSub;
import nds.server.replication.ShardReplication;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes the rest of the server agree with the view: its replication, expiry and waiting clients.
 */
final class Roles {
  private final Config config;
  private final Member member;
  private final ShardReplication replication;
  private final SlotRouter router;
  private final Pause pause;
  private final Blocking blocking;
  private final PubSub pubSub;
  private Slots lastSlots = Slots.NONE;
  private Set<Integer> lastImports = Set.of();
  private boolean wasMaster;
  private boolean isFenced;
  private boolean holdsCopy;
  private long promotions;

  Roles(
      Config config,
      Member member,
      ShardReplication replication,
      SlotRouter router,
      Pause pause,
      Blocking blocking,
      PubSub pubSub) {
    this.config = config;
    this.member = member;
    this.replication = replication;
    this.router = router;
    this.pause = pause;
    this.blocking = blocking;
    this.pubSub = pubSub;
    setFenced(true);
  }

  /** Whether the data is only a copy of a master's, also after this replica was forgotten. */
  boolean holdsCopy() {
    return holdsCopy;
  }

  long promotions() {
    return promotions;
  }

  /** Call it outside any transaction or batch. */
  void apply(ClusterView view) {
    Shard shard = view.myShard();
    boolean hasLost = !lastSlots.minus(shard.slots()).isEmpty();
    if (hasLost) {
      pubSub.closeShardChannels(channel -> !shard.slots().contains(HashSlot.of(channel)));
    }
    if (hasLost
        || (wasMaster && !view.isMaster())
        || !shard.importing().keySet().containsAll(lastImports)) {
      blocking.interruptByKey(router::refusalForBlocked);
    }
    lastSlots = shard.slots();
    lastImports = shard.importing().keySet();
    wasMaster = view.isMaster();

    if (!view.isMaster()) {
      Node master = view.masterOf(shard.id());
      int port = master.address().portFor(config.get(ListenerSettings.TLS_REPLICATION));
      replication.follow(
          view.me().id(), master.id(), new MasterAddress(master.address().ip(), port));
      holdsCopy = true;
    } else if (member.leads()) {
      if (holdsCopy && !replication.isMaster() && !shard.slots().isEmpty()) {
        promotions++;
        log()
            .warn(
                "This node takes over its shard at offset {}, in epoch {}",
                replication.offset(),
                shard.epoch());
      }
      replication.lead(view.me().id());
      holdsCopy &= shard.slots().isEmpty() && shard.importing().isEmpty();
    }
  }

  /** A master that may have been replaced deletes no expired keys, and keeps no client blocked. */
  void setFenced(boolean fenced) {
    if (fenced == isFenced) {
      return;
    }
    isFenced = fenced;
    pause.set(Pause.Reason.FENCED, fenced);
    if (fenced && replication.isMaster()) {
      log()
          .warn("This master takes no writes, because it has no lease and a replica may take over");
      blocking.interruptByKey((session, key) -> SlotRouter.down());
    }
  }

  private static Logger log() {
    return LoggerFactory.getLogger(Roles.class);
  }
}
