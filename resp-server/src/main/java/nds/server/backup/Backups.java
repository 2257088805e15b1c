package nds.server.backup;

import nds.server.exec.Node;
import nds.server.stats.Condition;
import nds.server.stats.Info;

/** Joins this package to a node. */
public final class Backups {
  private Backups() {}

  public static void install(Node node, Info info) {
    SnapshotKeeper keeper = new SnapshotKeeper(node);
    new SnapshotCommands(keeper).register(node.commands());
    info.add("NDS", keeper::describe);
    info.conditions()
        .register(
            Condition.SNAPSHOT_FAILED, keeper::lastFailed, "the last snapshot failed: see the log");
    node.onTick(() -> keeper.takeIfDue(node.tickMillis()));
    node.onStop(keeper::stop);
  }
}
