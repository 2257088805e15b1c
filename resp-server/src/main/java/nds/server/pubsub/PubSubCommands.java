package nds.server.pubsub;

import static nds.server.command.KeySpec.key;
import static nds.server.command.KeySpec.keys;

import java.util.Arrays;
import java.util.List;
import nds.engine.text.Glob;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.exec.Request;
import nds.server.pubsub.PubSub.Kind;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** Pub/Sub. These handlers use no keys, so they are never run twice. */
final class PubSubCommands {
  private static final String SUBSCRIBING = "pubsub noscript loading stale while_subscribed";
  private static final String PUBLISHING = "pubsub loading stale fast may_replicate";
  private static final String REPORTING = "pubsub loading stale";

  private final PubSub pubSub;

  PubSubCommands(PubSub pubSub) {
    this.pubSub = pubSub;
  }

  void register(CommandTable table) {
    CommandTable.Group cmds = table.group("pubsub", "");
    cmds.add("subscribe channel [channel ...]", "Listens to channels.")
        .runs(call -> subscribe(call, Kind.CHANNEL), SUBSCRIBING + " subscribes");
    cmds.add("psubscribe pattern [pattern ...]", "Listens to the channels that match patterns.")
        .runs(call -> subscribe(call, Kind.PATTERN), SUBSCRIBING + " subscribes takes_patterns");
    cmds.add("ssubscribe shardchannel [shardchannel ...]", "Listens to shard channels.")
        .runs(
            call -> subscribe(call, Kind.SHARD),
            SUBSCRIBING + " subscribes",
            keys(1, -1, 1, "not_key"));
    cmds.add("unsubscribe [channel [channel ...]]", "Stops listening to these channels, or all.")
        .runs(call -> unsubscribe(call, Kind.CHANNEL), SUBSCRIBING);
    cmds.add("punsubscribe [pattern [pattern ...]]", "Stops listening to these patterns, or all.")
        .runs(call -> unsubscribe(call, Kind.PATTERN), SUBSCRIBING);
    cmds.add(
            "sunsubscribe [shardchannel [shardchannel ...]]",
            "Stops listening to these shard channels, or all.")
        .runs(
            call -> unsubscribe(call, Kind.SHARD),
            SUBSCRIBING + " any_slot",
            keys(1, -1, 1, "not_key"));
    cmds.add("publish channel message", "Sends a message to a channel's listeners.")
        .runs(call -> publish(call, Kind.CHANNEL), PUBLISHING + " repeatable publishes");
    cmds.add("spublish shardchannel message", "Sends a message to a shard channel's listeners.")
        .runs(call -> publish(call, Kind.SHARD), PUBLISHING + " publishes", key(1, "not_key"));
    cmds.addContainer("pubsub", "Reports on subscriptions.");
    cmds.add("pubsub|channels [pattern]", "Lists the channels that have listeners.")
        .runs(call -> channels(call, Kind.CHANNEL), REPORTING);
    cmds.add("pubsub|shardchannels [pattern]", "Lists the shard channels that have listeners.")
        .runs(call -> channels(call, Kind.SHARD), REPORTING);
    cmds.add("pubsub|numsub [channel [channel ...]]", "Counts each channel's listeners.")
        .runs(call -> countListeners(call, Kind.CHANNEL), REPORTING);
    cmds.add(
            "pubsub|shardnumsub [shardchannel [shardchannel ...]]",
            "Counts each shard channel's listeners.")
        .runs(call -> countListeners(call, Kind.SHARD), REPORTING);
    cmds.add("pubsub|numpat", "Counts the patterns that have listeners.")
        .runs(call -> call.reply().integer(pubSub.topics(Kind.PATTERN).size()), REPORTING);
  }

  private void subscribe(Call call, Kind kind) {
    if (kind == Kind.SHARD && !call.mayBlock()) {
      throw CommandError.of("SSUBSCRIBE isn't allowed for a DENY BLOCKING client");
    }
    for (int i = 1; kind == Kind.PATTERN && i < call.count(); i++) {
      // A pattern that is refused must not leave those before it subscribed.
      var unused = Glob.of(call.arg(i));
    }
    for (String name : namesFrom(call, 1)) {
      pubSub.subscribe(Session.of(call), kind, name);
      confirm(call, kind, name);
    }
  }

  private void unsubscribe(Call call, Kind kind) {
    List<String> names =
        call.count() > 1
            ? namesFrom(call, 1)
            : List.copyOf(pubSub.topics(kind).namesOf(Session.of(call)));
    for (String name : names) {
      pubSub.unsubscribe(Session.of(call), kind, name);
      confirm(call, kind, name);
    }
    if (names.isEmpty()) {
      confirm(call, kind, null);
    }
  }

  private void confirm(Call call, Kind kind, @Nullable String name) {
    int count = pubSub.count(Session.of(call), kind);
    Session.of(call)
        .outbox()
        .replyWithPush(
            writer -> {
              writer.push(3);
              writer.bulk(call.command().name());
              writer.bulkOrNull(name == null ? null : Text.bytes(name));
              writer.integer(count);
            });
  }

  private void channels(Call call, Kind kind) {
    call.requireSubcommandAtMost(3);
    Glob glob = call.count() == 3 ? Glob.of(call.arg(2)) : null;
    call.reply()
        .array(
            pubSub.topics(kind).names().stream()
                .map(Text::bytes)
                .filter(name -> glob == null || glob.matches(name))
                .toList(),
            call.reply()::bulk);
  }

  private void countListeners(Call call, Kind kind) {
    List<String> names = namesFrom(call, 2);
    call.reply().array(2L * names.size());
    for (String name : names) {
      call.reply().bulk(name);
      call.reply().integer(pubSub.topics(kind).clientsOf(name).size());
    }
  }

  private static List<String> namesFrom(Call call, int first) {
    return Arrays.stream(call.args()).skip(first).map(Text::of).toList();
  }

  private void publish(Call call, Kind kind) {
    PubSub.Forwarder forwarder = pubSub.forwarder;
    if (forwarder != null) {
      // A script that the master has replicated whole has already published to every node.
      if (!Session.of(call).actsForMaster()) {
        forwarder.forward(kind, call.arg(1), call.arg(2));
        call.reply().integer(pubSub.publish(kind, call.arg(1), call.arg(2)));
      } else {
        call.reply().integer(0);
      }
      return;
    }
    // A postponed message counts no listeners. Only the master sends those, and it gets no reply.
    long[] listeners = {0};
    Runnable delivery = () -> listeners[0] = pubSub.publish(kind, call.arg(1), call.arg(2));
    Request.of(call).keyEvents().runOrPostpone(delivery);
    call.replicateAs(call.args());
    call.reply().integer(listeners[0]);
  }
}
