package nds.server.pubsub;

import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import nds.engine.text.Glob;
import nds.server.base.Text;
import nds.server.command.CommandTable;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.exec.KeyEvents;
import nds.server.resp.ReplyWriter;
import nds.server.session.Session;
import nds.server.stats.Info;
import org.jspecify.annotations.Nullable;

/** All subscriptions, and the delivery of messages to them. */
public final class PubSub {
  /** Shard channels are a name space of their own, which patterns do not match. */
  public enum Kind {
    CHANNEL,
    PATTERN,
    SHARD
  }

  /** Sends a client's message on to other nodes. */
  public interface Forwarder {
    void forward(Kind kind, byte[] channel, byte[] payload);
  }

  /** Set only in cluster mode, where it takes the place of replication. */
  @Nullable Forwarder forwarder;

  private final Config config;
  private final KeyEvents keyEvents;
  private final Topics channels = new Topics(false);
  private final Topics patterns = new Topics(true);
  private final Topics shardChannels = new Topics(false);
  private final KeyspaceNotifier notifier;

  public PubSub(Config config, KeyEvents keyEvents) {
    this.config = config;
    this.keyEvents = keyEvents;
    notifier = new KeyspaceNotifier(config, this);
    config.onChange(Settings.NOTIFY_KEYSPACE_EVENTS, this::updateNotifier);
  }

  public void register(CommandTable table, Info info) {
    new PubSubCommands(this).register(table);
    info.add(
        "Stats",
        fields ->
            fields
                .add("pubsub_channels", channels.size())
                .add("pubsub_patterns", patterns.size())
                .add("pubsubshard_channels", shardChannels.size()));
  }

  public void setForwarder(Forwarder forwarder) {
    this.forwarder = forwarder;
  }

  /** Ends all subscriptions to the shard channels that pass the test, and tells the clients. */
  public void closeShardChannels(Predicate<byte[]> test) {
    for (String name : shardChannels.names()) {
      if (!test.test(Text.bytes(name))) {
        continue;
      }
      for (Session session : List.copyOf(shardChannels.clientsOf(name))) {
        unsubscribe(session, Kind.SHARD, name);
        int count = count(session, Kind.SHARD);
        session
            .outbox()
            .push(
                writer -> {
                  writer.push(3);
                  writer.bulk("sunsubscribe");
                  writer.bulk(name);
                  writer.integer(count);
                });
      }
    }
  }

  public Topics topics(Kind kind) {
    return switch (kind) {
      case CHANNEL -> channels;
      case PATTERN -> patterns;
      case SHARD -> shardChannels;
    };
  }

  void subscribe(Session session, Kind kind, String name) {
    topics(kind).add(session, name);
    session.setSubscribed(true);
    updateNotifier();
  }

  void unsubscribe(Session session, Kind kind, String name) {
    topics(kind).remove(session, name);
    session.setSubscribed(count(session, Kind.CHANNEL) + count(session, Kind.SHARD) > 0);
    updateNotifier();
  }

  /** Returns the count in a confirmation, in which channels and patterns count together. */
  public int count(Session session, Kind kind) {
    return kind == Kind.SHARD
        ? shardChannels.namesOf(session).size()
        : channels.namesOf(session).size() + patterns.namesOf(session).size();
  }

  /** Delivers a message on this server. Returns the number of subscriptions that it went to. */
  public int publish(Kind kind, byte[] channel, byte[] payload) {
    Set<Session> subscribers = topics(kind).clientsOf(Text.of(channel));
    if (kind == Kind.SHARD) {
      return pushToAll(subscribers, "smessage", channel, payload);
    }
    int receivers = pushToAll(subscribers, "message", channel, payload);
    for (Topics.Topic pattern : patterns.all()) {
      Glob glob = pattern.glob();
      if (glob != null && glob.matches(channel)) {
        byte[] name = Text.bytes(pattern.name());
        receivers += pushToAll(pattern.sessions(), "pmessage", name, channel, payload);
      }
    }
    return receivers;
  }

  private static int pushToAll(Set<Session> sessions, String type, byte[]... parts) {
    Consumer<ReplyWriter> message =
        writer -> {
          writer.push(1L + parts.length);
          writer.bulk(type);
          for (byte[] part : parts) {
            writer.bulk(part);
          }
        };
    long bytes = 0;
    for (byte[] part : parts) {
      bytes += part.length;
    }
    for (Session session : sessions) {
      session.outbox().push(message, bytes);
    }
    return sessions.size();
  }

  public void forget(Session session) {
    for (Kind kind : Kind.values()) {
      for (String name : List.copyOf(topics(kind).namesOf(session))) {
        unsubscribe(session, kind, name);
      }
    }
  }

  private void updateNotifier() {
    boolean wanted = !config.get(Settings.NOTIFY_KEYSPACE_EVENTS).isOff();
    keyEvents.setActive(notifier, wanted && channels.size() + patterns.size() > 0);
  }
}
