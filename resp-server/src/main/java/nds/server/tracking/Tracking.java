package nds.server.tracking;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.DatabaseKey;
import nds.server.config.Settings;
import nds.server.exec.KeyObserver;
import nds.server.exec.Node;
import nds.server.session.Session;
import nds.server.stats.Info;
import org.jspecify.annotations.Nullable;

/** The clients that have tracking on, and what each is to be told of. */
public final class Tracking implements KeyObserver {
  private static final long MAX_TABLE_BYTES = 8 * 1024 * 1024;

  private final Node node;
  private final Map<Long, Tracker> byId = new LinkedHashMap<>();
  private final ReadKeys readKeys = new ReadKeys(byId::containsKey);
  private final Broadcasts broadcasts;

  public Tracking(Node node, Info info) {
    this.node = node;
    broadcasts = new Broadcasts(node.thread());
    node.config().onChange(Settings.TRACKING_TABLE_MAX_KEYS, this::trim);
    node.clients().onCloseOrReset(this::turnOff);
    info.add("Clients", fields -> fields.add("tracking_clients", byId.size()));
    info.add(
        "Stats",
        fields ->
            fields
                .add("tracking_total_keys", readKeys.keys())
                .add("tracking_total_items", readKeys.ids())
                .add("tracking_total_prefixes", broadcasts.prefixes()));
  }

  /** Null if the client has tracking off. */
  public @Nullable Tracker of(Session client) {
    return byId.get(client.id());
  }

  /** If it is on already, the new options replace the old, and the prefixes are added. */
  public void turnOn(Session client, TrackingOptions options) {
    Tracker tracker =
        byId.computeIfAbsent(
            client.id(), unused -> new Tracker(node.clients(), client, options, this::remember));
    tracker.setOptions(options);
    if (options.broadcast()) {
      List<String> prefixes = options.prefixes().isEmpty() ? List.of("") : options.prefixes();
      prefixes.forEach(prefix -> broadcasts.add(tracker, prefix));
    }
    client.setObserver(tracker);
    node.keyEvents().setActive(this, true);
  }

  public void turnOff(Session client) {
    Tracker tracker = byId.remove(client.id());
    if (tracker != null) {
      broadcasts.remove(tracker);
      client.setObserver(null);
      if (byId.isEmpty()) {
        readKeys.clear();
        node.keyEvents().setActive(this, false);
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

  /** As in Redis, a read inside a script stands for the script's declared keys. */
  private void remember(Call call) {
    long id = call.client().caller().id();
    Call named = Objects.requireNonNullElse(call.client().profile().script, call);
    named
        .command()
        .forEachKeyIndex(named.args(), index -> readKeys.add(Text.of(named.arg(index)), id));
    trim();
  }

  private void trim() {
    long maxKeys = node.config().get(Settings.TRACKING_TABLE_MAX_KEYS);
    while (readKeys.bytes() > MAX_TABLE_BYTES || (maxKeys > 0 && readKeys.keys() > maxKeys)) {
      invalidate(readKeys.oldest(), null);
    }
  }

  private void invalidate(String key, @Nullable Session by) {
    for (long id : readKeys.remove(key)) {
      Tracker tracker = byId.get(id);
      if (tracker != null && !tracker.options().broadcast() && !tracker.ignoresChangesBy(by)) {
        tracker.invalidate(List.of(key));
      }
    }
  }
}
