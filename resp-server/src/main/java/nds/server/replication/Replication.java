package nds.server.replication;

import nds.server.config.MasterAddress;
import nds.server.config.ReplicationSettings;
import nds.server.exec.Node;
import nds.server.persistence.RdbSaver;
import nds.server.stats.Info;

/** Joins this package to a node. */
public final class Replication {
  private Replication() {}

  public static void install(Node node, Info info, RdbSaver saver) {
    Parts parts = new Parts(node, saver);
    ReplicationChecks rules = new ReplicationChecks(parts);
    node.setRole(rules);
    node.dispatcher().addGate(rules);
    new SyncCommands(parts).register(node.commands().group("server", ""));
    new RoleCommands(parts).register(node.commands());
    new ReplicationInfo(parts, rules).addTo(info);
    ReplicationConditions.addTo(info.conditions(), parts, rules);
    node.stats().onClear(parts.stats::clear);
    node.onStop(
        () -> {
          parts.following.close();
          parts.replicas.disconnectAll();
          parts.fullSyncs.awaitEnd();
          parts.history.forget();
        });
    MasterAddress master = node.config().get(ReplicationSettings.REPLICAOF);
    if (master.isNone()) {
      parts.following.lead();
    } else {
      parts.following.followFromStart(master);
    }
  }
}
