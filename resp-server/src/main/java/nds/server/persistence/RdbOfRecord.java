package nds.server.persistence;

import java.util.Arrays;
import java.util.List;
import nds.engine.SavePoint;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.Flag;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.PersistenceSettings;
import nds.server.config.Setting;
import nds.server.config.Settings;
import nds.server.exec.Check;
import nds.server.exec.CommandObserver;
import nds.server.exec.Node;
import nds.server.session.MultiQueue;
import nds.server.session.Session;
import nds.server.stats.Condition;
import nds.server.stats.Conditions;
import org.jspecify.annotations.Nullable;

/** With {@code nds no}: saves when Redis would, and refuses what promises more than that. */
final class RdbOfRecord implements Check, CommandObserver {
  private static final long RETRY_MILLIS = 5000;
  private static final List<Setting<Boolean>> NEED_THE_FREEZER =
      List.of(Settings.APPENDONLY, Settings.NDS_SYNC);

  private final Config config;
  private final SaveQueue queue;
  private final RdbSaver saver;
  private boolean shutdownSaves;

  /** Set when FLUSHALL or a full sync found too many checkpoints outstanding to add one. */
  private boolean owesSave;

  private RdbOfRecord(Config config, SaveQueue queue, RdbSaver saver) {
    this.config = config;
    this.queue = queue;
    this.saver = saver;
  }

  static void install(Node node, SaveQueue queue, RdbSaver saver, Conditions conditions) {
    Config config = node.config();
    RdbOfRecord record = new RdbOfRecord(config, queue, saver);
    NEED_THE_FREEZER.forEach(setting -> config.onChange(setting, () -> checkPromises(config)));
    node.dispatcher().addGate(record);
    node.dispatcher().addObserver(record);
    conditions.register(
        Condition.SAVE_STOPS_WRITES,
        record::stopsWrites,
        "saves fail, so writes are refused: see the log");
    node.onTick(record::saveIfDue);
    node.onDataReplaced(record::saveSoon);
    node.onSaveBeforeStop(record::saveBeforeStop);
  }

  static void checkPromises(Config config) {
    for (Setting<Boolean> setting : NEED_THE_FREEZER) {
      if (config.get(setting)) {
        throw new ConfigException(
            "'" + setting + " yes' needs 'nds yes': with 'nds no', only saves are durable");
      }
    }
  }

  @Override
  public @Nullable CommandError refusal(
      Session client, Command command, byte[][] args, Check.Place place) {
    if (command.name().equals("nds|flush")) {
      return CommandError.of("with 'nds no' a flush makes nothing durable: use SAVE");
    }
    if (!stopsWrites() || client.caller().profile().replays || place == Check.Place.TRANSACTION) {
      return null;
    }
    MultiQueue toRun = client.transactionRunBy(command);
    boolean refused =
        command.has(Flag.WRITE)
            || (toRun != null && toRun.has(Flag.WRITE))
            || (command.name().equals("ping") && place == Check.Place.TOP_LEVEL);
    return refused
        ? CommandError.withCode(
            "MISCONF",
            "Writes are refused until the RDB file can be saved (stop-writes-on-bgsave-error)."
                + " The log says why it could not.")
        : null;
  }

  @Override
  public void handled(Call call) {
    if (call.command().name().equals("shutdown")) {
      shutdownSaves = Arrays.stream(call.args()).skip(1).anyMatch(word -> Text.is(word, "SAVE"));
    } else if (call.command().name().equals("flushall")) {
      saveSoon();
    }
  }

  private boolean stopsWrites() {
    return saver.attempts().failuresInARow() > 0
        && savesByItself()
        && config.get(PersistenceSettings.STOP_WRITES_ON_BGSAVE_ERROR);
  }

  private boolean savesByItself() {
    return !config.get(Settings.SAVE).isEmpty();
  }

  private void saveSoon() {
    owesSave = savesByItself() && queue.isBacklogged();
    if (savesByItself() && !owesSave) {
      saver.scheduleRegular();
    }
  }

  private void saveIfDue() {
    if (owesSave) {
      saveSoon();
    }
    long nowMillis = System.currentTimeMillis();
    Attempts attempts = saver.attempts();
    // A clock that was set back must not put the next save off.
    if (!queue.isIdle()
        || (attempts.failuresInARow() > 0
            && Math.abs(nowMillis - attempts.lastStartMillis()) < RETRY_MILLIS)) {
      return;
    }
    long waitedSeconds = Math.abs(nowMillis - saver.lastSaveMillis()) / 1000;
    for (SavePoint point : config.get(Settings.SAVE)) {
      if (saver.unsavedChanges() >= point.changes() && waitedSeconds >= point.seconds()) {
        saver.scheduleRegular();
        return;
      }
    }
  }

  private boolean saveBeforeStop() {
    boolean wanted = shutdownSaves || savesByItself();
    shutdownSaves = false;
    return !wanted || saver.saveAndWait();
  }
}
