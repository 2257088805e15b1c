package nds.server.pubsub;

import java.util.List;
import java.util.StringJoiner;
import nds.server.base.Text;
import nds.server.command.DatabaseKey;
import nds.server.config.Config;
import nds.server.config.KeyspaceEventFlags;
import nds.server.config.Settings;
import nds.server.exec.KeyObserver;

/** Publishes the events that {@code notify-keyspace-events} asks for. */
final class KeyspaceNotifier implements KeyObserver {
  private final Config config;
  private final PubSub pubSub;

  KeyspaceNotifier(Config config, PubSub pubSub) {
    this.config = config;
    this.pubSub = pubSub;
  }

  @Override
  public boolean wantsNotifications(char eventClass) {
    return config.get(Settings.NOTIFY_KEYSPACE_EVENTS).has(eventClass);
  }

  @Override
  public void notified(char eventClass, String event, DatabaseKey key, List<byte[]> subkeys) {
    KeyspaceEventFlags flags = config.get(Settings.NOTIFY_KEYSPACE_EVENTS);
    if (!flags.has(eventClass)) {
      return;
    }
    if (flags.has('K')) {
      publish("keyspace", key.database(), Text.of(key.key()), Text.bytes(event));
    }
    if (flags.has('E')) {
      publish("keyevent", key.database(), event, key.key());
    }
    if (!subkeys.isEmpty()) {
      publishSubkeys(flags, event, key, subkeys);
    }
  }

  private void publishSubkeys(
      KeyspaceEventFlags flags, String event, DatabaseKey key, List<byte[]> subkeys) {
    int database = key.database();
    String name = Text.of(key.key());
    if (flags.has('S')) {
      publish("subkeyspace", database, name, listed(event + "|", subkeys));
    }
    if (flags.has('T')) {
      publish("subkeyevent", database, event, listed(name.length() + ":" + name + "|", subkeys));
    }
    // A newline ends the key in this channel's name, so a key that contains one has no channel.
    if (flags.has('I') && name.indexOf('\n') < 0) {
      for (byte[] subkey : subkeys) {
        publish("subkeyspaceitem", database, name + "\n" + Text.of(subkey), Text.bytes(event));
      }
    }
    if (flags.has('V')) {
      publish("subkeyspaceevent", database, event + "|" + name, listed("", subkeys));
    }
  }

  /** Returns the prefix, and then each subkey as {@code length:bytes}, with commas between them. */
  private static byte[] listed(String prefix, List<byte[]> subkeys) {
    StringJoiner text = new StringJoiner(",", prefix, "");
    subkeys.forEach(subkey -> text.add(subkey.length + ":" + Text.of(subkey)));
    return Text.bytes(text.toString());
  }

  private void publish(String kind, int database, String subject, byte[] payload) {
    byte[] channel = Text.bytes("__" + kind + "@" + database + "__:" + subject);
    pubSub.publish(PubSub.Kind.CHANNEL, channel, payload);
  }
}
