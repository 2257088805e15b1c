package nds.server.persistence;

import nds.engine.Engine;
import nds.server.base.Clock;
import nds.server.base.CommandThread;
import nds.server.command.CommandTable;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.exec.Check;
import nds.server.exec.KeyEvents;
import nds.server.stats.Info;
import org.jspecify.annotations.Nullable;

/** A running server's saves to Redis's files, and with {@code nds no} its automatic saves. */
public final class Persistence {
  private final Config config;
  private final SaveQueue queue;
  private final RdbSaver saver;
  private final AofRewriter rewriter;

  /** Null with {@code nds yes}, where the freezer keeps the data. */
  private final @Nullable RdbOnlyMode rdbOnlyMode;

  public Persistence(
      Config config, Clock clock, CommandThread thread, Engine engine, KeyEvents keyEvents) {
    this.config = config;
    ReservedFiles.watchDirectives(config);
    queue = new SaveQueue(config, thread, engine);
    saver = new RdbSaver(config, clock, keyEvents, queue);
    rewriter = new AofRewriter(config, clock, queue);
    rdbOnlyMode =
        config.get(Settings.NDS) ? null : new RdbOnlyMode(config, keyEvents, queue, saver);
  }

  public void register(CommandTable table, Info info) {
    new SaveCommands(config, queue, saver, rewriter).register(table);
    info.add("Persistence", saver::describe);
    info.add("Persistence", rewriter::describe);
    saver.addTo(info.conditions());
    rewriter.addTo(info.conditions());
    if (rdbOnlyMode != null) {
      rdbOnlyMode.addTo(info.conditions());
    }
  }

  public RdbSaver saver() {
    return saver;
  }

  public Check check() {
    return rdbOnlyMode == null ? Check.NONE : rdbOnlyMode;
  }

  public void tick() {
    if (rdbOnlyMode != null) {
      rdbOnlyMode.saveIfNeeded();
    }
  }

  public void resetStats() {
    saver.stats().clearCount();
    rewriter.stats.clearCount();
  }

  /** Writes the RDB at shutdown if it keeps the data. Returns false if that failed. */
  public boolean saveBeforeStop(boolean requested) {
    return rdbOnlyMode == null || rdbOnlyMode.saveBeforeStop(requested);
  }

  public void cancelRunningSave() {
    queue.cancelRunning();
  }

  /** Call it after the engine is closed, when no checkpoint can still be in progress. */
  public void deleteCheckpoints() {
    queue.checkpoints.deleteAll();
  }
}
