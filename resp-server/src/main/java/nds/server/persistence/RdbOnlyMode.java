package nds.server.persistence;

import java.util.List;
import nds.server.command.CommandError;
import nds.server.command.Flag;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.PersistenceSettings;
import nds.server.config.Setting;
import nds.server.config.Settings;
import nds.server.exec.Check;
import nds.server.exec.KeyEvents;
import nds.server.exec.KeyObserver;
import nds.server.exec.Origin;
import nds.server.exec.Request;
import nds.server.stats.Condition;
import nds.server.stats.Conditions;
import org.jspecify.annotations.Nullable;

/**
 * Implements {@code nds no}, where the RDB is the only durable copy. It saves when Redis would, and
 * refuses the settings and commands that promise more.
 */
final class RdbOnlyMode implements Check, KeyObserver {
  private static final long RETRY_MILLIS = 5000;
  private static final List<Setting<Boolean>> NEED_THE_FREEZER =
      List.of(Settings.APPENDONLY, Settings.NDS_SYNC);

  private final Config config;
  private final SaveQueue queue;
  private final RdbSaver saver;

  /** Set when FLUSHALL or a full sync found too many checkpoints outstanding to add one. */
  private boolean savePending;

  RdbOnlyMode(Config config, KeyEvents keyEvents, SaveQueue queue, RdbSaver saver) {
    this.config = config;
    this.queue = queue;
    this.saver = saver;
    NEED_THE_FREEZER.forEach(setting -> config.onChange(setting, () -> checkSettings(config)));
    keyEvents.setActive(this, true);
  }

  void addTo(Conditions conditions) {
    conditions.register(
        Condition.SAVE_STOPS_WRITES,
        this::stopsWrites,
        "saves fail, so writes are refused: see the log");
  }

  static void checkSettings(Config config) {
    for (Setting<Boolean> setting : NEED_THE_FREEZER) {
      if (config.get(setting)) {
        throw new ConfigException(
            "'" + setting + " yes' needs 'nds yes': with 'nds no', only saves are durable");
      }
    }
  }

  @Override
  public @Nullable CommandError refusal(Request request) {

    if (request.command().has(Flag.NEEDS_FREEZER)) {
      return CommandError.of("with 'nds no' a flush makes nothing durable: use SAVE");
    }
    if (!stopsWrites() || request.isReplay() || request.origin() == Origin.EXEC) {
      return null;
    }
    boolean refused =
        request.has(Flag.WRITE)
            || (request.command().has(Flag.HEALTH_CHECK) && request.origin() == Origin.CLIENT);
    return refused
        ? CommandError.ofResource(
            "MISCONF",
            "Writes are refused until the RDB file can be saved (stop-writes-on-bgsave-error)."
                + " The log says why it could not.")
        : null;
  }

  /** As in Redis, FLUSHALL is saved at once. So is the data of a full sync. */
  @Override
  public void emptied(int database) {
    if (database == ALL_DATABASES) {
      saveSoon();
    }
  }

  private void saveSoon() {
    savePending = hasSavePoints() && queue.checkpoints.isBacklogged();
    if (hasSavePoints() && !savePending) {
      saver.scheduleRegular();
    }
  }

  private boolean stopsWrites() {
    return saver.stats().lastFailed()
        && hasSavePoints()
        && config.get(PersistenceSettings.STOP_WRITES_ON_BGSAVE_ERROR);
  }

  private boolean hasSavePoints() {
    return !config.get(Settings.SAVE).isEmpty();
  }

  void saveIfNeeded() {
    if (savePending) {
      saveSoon();
    }
    SaveStats stats = saver.stats();
    boolean backsOff = stats.lastFailed() && stats.millisSinceStart() < RETRY_MILLIS;
    if (queue.isIdle()
        && !backsOff
        && config.get(Settings.SAVE).stream().anyMatch(saver::hasReached)) {
      saver.scheduleRegular();
    }
  }

  boolean saveBeforeStop(boolean requested) {
    return !(requested || hasSavePoints()) || saver.saveAndWait();
  }
}
