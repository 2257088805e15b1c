package nds.server.backup;

import nds.engine.Engine;
import nds.server.base.Clock;
import nds.server.base.CommandThread;
import nds.server.command.CommandTable;
import nds.server.config.Config;
import nds.server.stats.Condition;
import nds.server.stats.Info;

/** The server's snapshots: those that clients ask for, and the scheduled ones. */
public final class Backups {
  private final SnapshotKeeper keeper;

  public Backups(Config config, Clock clock, CommandThread thread, Engine engine) {
    keeper = new SnapshotKeeper(config, clock, thread, engine);
  }

  public void register(CommandTable table, Info info) {
    new SnapshotCommands(keeper).register(table);
    info.add("NDS", keeper::describe);
    info.conditions()
        .register(
            Condition.SNAPSHOT_FAILED, keeper::lastFailed, "the last snapshot failed: see the log");
  }

  public void tick(long nowMillis) {
    keeper.takeIfDue(nowMillis);
  }

  public void stop() {
    keeper.stop();
  }
}
