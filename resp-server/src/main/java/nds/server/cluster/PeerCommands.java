package nds.server.cluster;

import java.security.MessageDigest;
import java.util.function.Consumer;
import nds.server.base.Text;
import nds.server.cluster.member.Member;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Slots;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Handler;
import nds.server.pubsub.PubSub;
import nds.server.session.Session;

/**
 * Answers other nodes. A node logs in with CLUSTER PEER and the secret from etcd, whatever the ACL
 * says. From then on its connection knows only the commands of this class.
 */
final class PeerCommands {
  static final String MESSAGE = "message";
  static final String SHARD_MESSAGE = "smessage";
  static final String PROMISE = "promise";
  static final String FLUSH = "flush";
  static final String LACKS = "lacks";
  static final String RELEASE = "release";
  static final String HAND_OVER = "handover";

  private static final String FLAGS = "loading stale skip_monitor skip_slowlog while_draining";

  private final CommandTable table = new CommandTable();
  private final Member member;
  private final Replier replier;
  private final Consumer<Session> logOut;
  private long received;

  /** {@code logOut} makes the ACL forget a session. */
  PeerCommands(Member member, Replier replier, Consumer<Session> logOut) {
    this.member = member;
    this.replier = replier;
    this.logOut = logOut;
  }

  void declare(
      PubSub pubSub, ShardDurability durability, SlotOwnership ownership, ManualFailover failover) {
    add(
        MESSAGE + " channel message",
        "Delivers a message, with no reply.",
        " pubsub allow_busy",
        call -> pubSub.publish(PubSub.Kind.CHANNEL, call.arg(1), call.arg(2)));
    add(
        SHARD_MESSAGE + " channel message",
        "Delivers a shard's message, with no reply.",
        " pubsub allow_busy",
        call -> pubSub.publish(PubSub.Kind.SHARD, call.arg(1), call.arg(2)));
    add(
        PROMISE + " master-id",
        "Promises not to take over for a while.",
        " allow_busy",
        this::promise);
    add(
        FLUSH,
        "Replies once all writes are durable in this shard.",
        "",
        call -> replier.okAfter(call, durability::whenDurable));
    add(
        LACKS + " hex-key [hex-key ...]",
        "Confirms that none of these keys is here.",
        "",
        call -> DoubledKeys.requireAbsent(call, member));
    add(
        RELEASE + " slots taker-id force",
        "Gives slots away.",
        "",
        call -> {
          Slots slots = slotsAt(call, 1);
          boolean force = call.longAt(3) == 1;
          replier.okAfter(call, () -> ownership.release(slots, Text.quoted(call.arg(2)), force));
        });
    add(
        HAND_OVER + " replica-id force",
        "Begins to hand this shard over.",
        "",
        call ->
            call.afterCommit(
                () -> {
                  failover.begin(Text.quoted(call.arg(1)), call.longAt(2) == 1);
                  call.reply().ok();
                }));
  }

  void register(CommandTable commands) {
    commands
        .group("cluster", "")
        .add("cluster|peer secret node-id", "Logs in as another node of the cluster.")
        .secrets((args, index) -> index == 2)
        .runs(this::logIn, FLAGS + " no_auth noscript no_multi allow_busy");
  }

  long receivedRequests() {
    return received;
  }

  void add(String usage, String summary, String moreFlags, Handler handler) {
    table
        .group("cluster", "")
        .add(usage, summary)
        .runs(
            call -> {
              received++;
              handler.run(call);
            },
            FLAGS + moreFlags);
  }

  private void logIn(Call call) {
    ClusterView view = member.view();
    String secret = view == null ? "" : view.topology().header().secret();
    if (secret.isEmpty() || !MessageDigest.isEqual(call.arg(2), Text.bytes(secret))) {
      throw CommandError.withCode("WRONGPASS", "That is not the secret of this node's cluster");
    }
    if (!Text.of(call.arg(3)).equals(member.id())) {
      throw CommandError.of("Another node has this address now");
    }
    Session session = Session.of(call);
    logOut.accept(session);
    session.setCommands(table);
    session.profile().user = null;
    session.profile().mustAuthenticate = false;
    session.profile().noEvict = true;
    session.profile().name = "cluster-peer";
    call.reply().ok();
  }

  private void promise(Call call) {
    if (!member.promise(Text.of(call.arg(1)))) {
      throw CommandError.of("this node does not follow that master any more");
    }
    call.reply().ok();
  }

  static Slots slotsAt(Call call, int index) {
    try {
      return Slots.parse(Text.of(call.arg(index)));
    } catch (IllegalArgumentException e) {
      throw CommandError.of("Invalid or out of range slot");
    }
  }
}
