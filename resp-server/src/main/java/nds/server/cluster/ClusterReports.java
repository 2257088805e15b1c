package nds.server.cluster;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.stream.Stream;
import nds.server.base.Text;
import nds.server.cluster.topology.Address;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Node;
import nds.server.cluster.topology.Shard;
import nds.server.cluster.topology.Slots;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.Handler;
import nds.server.config.Config;
import nds.server.config.ListenerSettings;
import nds.server.replication.ShardReplication;
import nds.server.resp.ReplyWriter;
import nds.server.session.Session;

/** The subcommands of CLUSTER that describe its nodes and slots, in Redis's formats. */
final class ClusterReports {
  private final Config config;
  private final SlotMap slotMap;
  private final ShardReplication replication;

  ClusterReports(Config config, SlotMap slotMap, ShardReplication replication) {
    this.config = config;
    this.slotMap = slotMap;
    this.replication = replication;
  }

  static Node requireNode(ClusterView view, String id) {
    Node node = view.node(id);
    if (node == null) {
      throw CommandError.of("Unknown node " + id);
    }
    return node;
  }

  void addTo(Map<String, Handler> handlers) {
    handlers.put("cluster|nodes", this::nodes);
    handlers.put("cluster|replicas", this::replicas);
    handlers.put("cluster|slaves", this::replicas);
    handlers.put("cluster|slots", this::slots);
    handlers.put("cluster|shards", this::shards);
    handlers.put("cluster|myshardid", call -> call.reply().bulk(slotMap.view().myShard().id()));
    handlers.put("cluster|count-failure-reports", this::failureReports);
  }

  private void failureReports(Call call) {
    ClusterView view = slotMap.view();
    call.reply().integer(view.isFailed(requireNode(view, Text.quoted(call.arg(2)))) ? 1 : 0);
  }

  private void nodes(Call call) {
    Endpoints endpoints = new Endpoints(config, Session.of(call));
    StringBuilder text = new StringBuilder();
    slotMap.view().nodes().forEach(node -> text.append(lineOf(call, endpoints, node)).append('\n'));
    call.reply().verbatim("txt", text.toString());
  }

  private void replicas(Call call) {
    ClusterView view = slotMap.view();
    String id = requireNode(view, Text.quoted(call.arg(2))).id();
    if (!view.topology().isMaster(id)) {
      throw CommandError.of("The specified node is not a master");
    }
    Endpoints endpoints = new Endpoints(config, Session.of(call));
    call.reply()
        .array(
            view.topology().replicasOf(view.topology().shardOf(id)),
            node -> call.reply().bulk(lineOf(call, endpoints, node)));
  }

  /** The bus port is the one that other nodes connect to. A running node has answered just now. */
  private String lineOf(Call call, Endpoints endpoints, Node node) {
    ClusterView view = slotMap.view();
    Shard shard = view.topology().shardOf(node.id());
    boolean isMe = node.id().equals(view.me().id());
    boolean isMaster = node.id().equals(shard.master());
    boolean isFailed = !isMe && view.isFailed(node);
    String hostname = node.address().hostname();
    int busPort = node.address().portFor(config.get(ListenerSettings.TLS_CLUSTER));
    StringJoiner line =
        new StringJoiner(" ")
            .add(node.id())
            .add(
                endpoints.ip(node)
                    + ":"
                    + endpoints.port(node)
                    + "@"
                    + busPort
                    + (hostname.isEmpty() ? "" : "," + hostname))
            .add(
                (isMe ? "myself," : "")
                    + (isMaster ? "master" : "slave")
                    + (isFailed ? ",fail" : ""))
            .add(isMaster ? "-" : shard.master())
            .add("0 " + (isMe || isFailed ? 0 : call.nowMillis()) + " " + shard.epoch())
            .add(isFailed ? "disconnected" : "connected");
    if (isMaster) {
      shard.slots().ranges().forEach(range -> line.add(range.toString()));
    }
    if (isMaster && isMe) {
      shard
          .migrating()
          .forEach((slot, to) -> line.add("[" + slot + "->-" + view.masterOf(to).id() + "]"));
      shard
          .importing()
          .forEach((slot, from) -> line.add("[" + slot + "-<-" + view.masterOf(from).id() + "]"));
    }
    return line.toString();
  }

  private void slots(Call call) {
    ClusterView view = slotMap.view();
    Endpoints endpoints = new Endpoints(config, Session.of(call));
    ReplyWriter reply = call.reply();
    Map<Slots.Range, List<Node>> servers =
        new TreeMap<>(Comparator.comparingInt(Slots.Range::first));
    for (Shard shard : view.shards()) {
      List<Node> nodes =
          nodesOf(view, shard).stream()
              .filter(
                  node -> node.id().equals(shard.master()) || healthOf(view, node).equals("online"))
              .toList();
      shard.slots().ranges().forEach(range -> servers.put(range, nodes));
    }
    reply.array(servers.size());
    servers.forEach(
        (range, nodes) -> {
          reply.array(2L + nodes.size());
          reply.integer(range.first());
          reply.integer(range.last());
          nodes.forEach(node -> writeForSlots(reply, endpoints, node));
        });
  }

  private static void writeForSlots(ReplyWriter reply, Endpoints endpoints, Node node) {
    String hostname = node.address().hostname();
    boolean addsIp = !endpoints.type().equals("ip");
    boolean addsHostname = !endpoints.type().equals("hostname") && !hostname.isEmpty();
    String preferred = endpoints.preferred(node);
    reply.array(4);
    reply.bulkOrNull(preferred.isEmpty() ? null : Text.bytes(preferred));
    reply.integer(endpoints.port(node));
    reply.bulk(node.id());
    reply.map((addsIp ? 1L : 0) + (addsHostname ? 1 : 0));
    if (addsIp) {
      reply.field("ip").bulk(endpoints.ip(node));
    }
    if (addsHostname) {
      reply.field("hostname").bulk(hostname);
    }
  }

  private void shards(Call call) {
    ClusterView view = slotMap.view();
    Endpoints endpoints = new Endpoints(config, Session.of(call));
    ReplyWriter reply = call.reply();
    reply.array(view.shards().size());
    for (Shard shard : view.shards()) {
      List<Slots.Range> ranges = shard.slots().ranges();
      reply.map(2);
      reply.field("slots").array(2L * ranges.size());
      for (Slots.Range range : ranges) {
        reply.integer(range.first());
        reply.integer(range.last());
      }
      reply
          .field("nodes")
          .array(nodesOf(view, shard), node -> writeForShards(reply, endpoints, node));
    }
  }

  private void writeForShards(ReplyWriter reply, Endpoints endpoints, Node node) {
    ClusterView view = slotMap.view();
    Address address = node.address();
    boolean hasHostname = !address.hostname().isEmpty();
    long offset =
        node.id().equals(view.me().id())
            ? replication.offset()
            : replication.acknowledgedOffset(node.id());
    reply.map(
        6L
            + Integer.signum(address.port())
            + Integer.signum(address.tlsPort())
            + (hasHostname ? 1 : 0));
    reply.field("id").bulk(node.id());
    if (address.port() != 0) {
      reply.field("port").integer(address.port());
    }
    if (address.tlsPort() != 0) {
      reply.field("tls-port").integer(address.tlsPort());
    }
    reply.field("ip").bulk(endpoints.ip(node));
    reply.field("endpoint").bulk(endpoints.preferred(node));
    if (hasHostname) {
      reply.field("hostname").bulk(address.hostname());
    }
    reply.field("role").bulk(view.topology().isMaster(node.id()) ? "master" : "replica");
    reply.field("replication-offset").integer(Math.max(0, offset));
    reply.field("health").bulk(healthOf(view, node));
  }

  /** Returns the master, and then the replicas. */
  private static List<Node> nodesOf(ClusterView view, Shard shard) {
    return Stream.concat(
            Stream.of(view.masterOf(shard.id())), view.topology().replicasOf(shard).stream())
        .toList();
  }

  private static String healthOf(ClusterView view, Node node) {
    Shard shard = view.topology().shardOf(node.id());
    if (view.isFailed(node)) {
      return "fail";
    }
    return shard.master().equals(node.id()) || shard.eligible().contains(node.id())
        ? "online"
        : "loading";
  }
}
