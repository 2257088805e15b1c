package nds.server.tracking;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import nds.server.base.CommandThread;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.CommandTable;
import nds.server.command.DatabaseKey;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.exec.KeyEvents;
import nds.server.exec.KeyObserver;
import nds.server.session.Session;
import nds.server.session.Sessions;
import nds.server.stats.Info;
import nds.server.tracking.TrackingOptions.Mode;
import org.jspecify.annotations.Nullable;

/** The clients that have tracking on, and the keys and prefixes that each is notified of. */
public final class Tracking implements KeyObserver {
  private static final long MAX_TABLE_BYTES = 8 * 1024 * 1024;

  private final Config config;
  private final KeyEvents keyEvents;
  private final Sessions sessions;
  private final Map<Long, Tracker> byId = new LinkedHashMap<>();
  private final TrackingTable readKeys = new TrackingTable(byId::containsKey);
  private final Broadcasts broadcasts;

  public Tracking(Config config, CommandThread thread, KeyEvents keyEvents, Sessions sessions) {
    this.config = config;
    this.keyEvents = keyEvents;
    this.sessions = sessions;
    broadcasts = new Broadcasts(thread);
    config.onChange(Settings.TRACKING_TABLE_MAX_KEYS, this::trim);
  }

  public void register(CommandTable table, Info info) {
    new TrackingCommands(this).register(table);
    info.add("Clients", fields -> fields.add("tracking_clients", byId.size()));
    info.add(
        "Stats",
        fields ->
            fields
                .add("tracking_total_keys", readKeys.keys())
                .add("tracking_total_items", readKeys.ids())
                .add("tracking_total_prefixes", broadcasts.prefixes()));
  }

  /** Returns null if the client has tracking off. */
  public @Nullable Tracker of(Session session) {
    return byId.get(session.id());
  }

  /** If tracking is on already, the options are replaced and the prefixes are added. */
  void turnOn(Session session, TrackingOptions options) {
    Tracker tracker =
        byId.computeIfAbsent(
            session.id(), unused -> new Tracker(sessions, session, options, this::remember));
    tracker.setOptions(options);
    if (options.has(Mode.BCAST)) {
      List<String> prefixes = options.prefixes().isEmpty() ? List.of("") : options.prefixes();
      prefixes.forEach(prefix -> broadcasts.add(tracker, prefix));
    }
    session.setObserver(tracker);
    keyEvents.setActive(this, true);
  }

  public void turnOff(Session session) {
    Tracker tracker = byId.remove(session.id());
    if (tracker != null) {
      broadcasts.remove(tracker);
      session.setObserver(null);
      if (byId.isEmpty()) {
        readKeys.clear();
        keyEvents.setActive(this, false);
      }
    }
  }

  @Override
  public void changed(DatabaseKey key, @Nullable Session by) {
    String name = Text.of(key.key());
    broadcasts.changed(name, by);
    invalidate(name, by);
  }

  @Override
  public void emptied(int database) {
    byId.values().forEach(tracker -> tracker.invalidate(null));
    readKeys.clear();
  }

  boolean hasClient(long id) {
    return sessions.withId(id) != null;
  }

  private void remember(Call call) {
    long id = Session.of(call).caller().id();
    call.command()
        .forEachKeyIndex(call.args(), index -> readKeys.add(Text.of(call.arg(index)), id));
    trim();
  }

  private void trim() {
    long maxKeys = config.get(Settings.TRACKING_TABLE_MAX_KEYS);
    while (readKeys.bytes() > MAX_TABLE_BYTES || (maxKeys > 0 && readKeys.keys() > maxKeys)) {
      invalidate(readKeys.oldest(), null);
    }
  }

  private void invalidate(String key, @Nullable Session by) {
    for (long id : readKeys.remove(key)) {
      Tracker tracker = byId.get(id);
      if (tracker != null && !tracker.options().has(Mode.BCAST) && !tracker.ignoresChangesBy(by)) {
        tracker.invalidate(List.of(key));
      }
    }
  }
}
