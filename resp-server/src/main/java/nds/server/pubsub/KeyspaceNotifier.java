package nds.server.pubsub;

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
  public void notified(char eventClass, String event, DatabaseKey key) {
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
  }

  private void publish(String kind, int database, String subject, byte[] payload) {
    byte[] channel = Text.bytes("__" + kind + "@" + database + "__:" + subject);
    pubSub.publish(PubSub.Kind.CHANNEL, channel, payload);
  }
}
