package nds.server.pubsub;

import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import nds.engine.text.Glob;
import nds.server.base.Text;
import nds.server.config.Settings;
import nds.server.exec.Node;
import nds.server.resp.ReplyWriter;
import nds.server.session.Session;
import nds.server.stats.Info;

/** All subscriptions, and the delivery of messages to them. */
public final class PubSub {
  /** Shard channels are a name space of their own, which patterns do not match. */
  public enum Kind {
    CHANNEL,
    PATTERN,
    SHARD
  }

  private final Node node;
  private final Topics channels = new Topics(false);
  private final Topics patterns = new Topics(true);
  private final Topics shardChannels = new Topics(false);
  private final KeyspaceNotifier notifier;

  public PubSub(Node node, Info info) {
    this.node = node;
    notifier = new KeyspaceNotifier(node.config(), this);
    node.config().onChange(Settings.NOTIFY_KEYSPACE_EVENTS, this::updateNotifier);
    node.clients().onCloseOrReset(this::forget);
    info.add(
        "Stats",
        fields ->
            fields
                .add("pubsub_channels", channels.size())
                .add("pubsub_patterns", patterns.size())
                .add("pubsubshard_channels", shardChannels.size()));
  }

  public Topics topics(Kind kind) {
    return switch (kind) {
      case CHANNEL -> channels;
      case PATTERN -> patterns;
      case SHARD -> shardChannels;
    };
  }

  public void subscribe(Session client, Kind kind, String name) {
    topics(kind).add(client, name);
    client.setSubscribed(true);
    updateNotifier();
  }

  public void unsubscribe(Session client, Kind kind, String name) {
    topics(kind).remove(client, name);
    client.setSubscribed(count(client, Kind.CHANNEL) + count(client, Kind.SHARD) > 0);
    updateNotifier();
  }

  /** The number that a confirmation carries, in which channels and patterns count together. */
  public int count(Session client, Kind kind) {
    return kind == Kind.SHARD
        ? shardChannels.namesOf(client).size()
        : channels.namesOf(client).size() + patterns.namesOf(client).size();
  }

  /** Returns the number of subscriptions that the message went to. */
  public int publish(byte[] channel, byte[] payload) {
    int receivers = deliver(channels, "message", channel, payload);
    for (Topics.Topic pattern : patterns.all()) {
      Glob glob = pattern.glob();
      if (glob != null && glob.matches(channel)) {
        byte[] name = Text.bytes(pattern.name());
        receivers += pushToAll(pattern.clients(), "pmessage", name, channel, payload);
      }
    }
    return receivers;
  }

  public int publishToShard(byte[] channel, byte[] payload) {
    return deliver(shardChannels, "smessage", channel, payload);
  }

  private static int deliver(Topics topics, String type, byte[] channel, byte[] payload) {
    return pushToAll(topics.clientsOf(Text.of(channel)), type, channel, payload);
  }

  private static int pushToAll(Set<Session> clients, String type, byte[]... parts) {
    Consumer<ReplyWriter> message = message(type, parts);
    long bytes = 0;
    for (byte[] part : parts) {
      bytes += part.length;
    }
    for (Session client : clients) {
      client.outbox().push(message, bytes);
    }
    return clients.size();
  }

  private static Consumer<ReplyWriter> message(String type, byte[]... parts) {
    return writer -> {
      writer.push(1L + parts.length);
      writer.bulk(type);
      for (byte[] part : parts) {
        writer.bulk(part);
      }
    };
  }

  private void forget(Session client) {
    for (Kind kind : Kind.values()) {
      for (String name : List.copyOf(topics(kind).namesOf(client))) {
        unsubscribe(client, kind, name);
      }
    }
  }

  private void updateNotifier() {
    boolean wanted = !node.config().get(Settings.NOTIFY_KEYSPACE_EVENTS).isOff();
    node.keyEvents().setActive(notifier, wanted && channels.size() + patterns.size() > 0);
  }
}
