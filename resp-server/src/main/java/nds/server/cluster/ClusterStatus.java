package nds.server.cluster;

import java.util.LinkedHashMap;
import java.util.Map;
import nds.engine.Engine;
import nds.server.base.Clock;
import nds.server.cluster.member.Member;
import nds.server.cluster.peer.Peers;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Shard;
import nds.server.command.Call;
import nds.server.command.Handler;
import nds.server.resp.ReplyWriter;
import nds.server.stats.Condition;
import nds.server.stats.Info;
import nds.server.stats.Metric;
import nds.server.stats.StatsSink;

/**
 * CLUSTER INFO, LINKS and MYID, and cluster mode's part of INFO, the metrics and the conditions.
 */
final class ClusterStatus {
  private final Clock clock;
  private final Member member;
  private final ClusterHealth health;
  private final Roles roles;
  private final Peers peers;
  private final PeerCommands peerCommands;
  private final SlotMigrations migrations;

  ClusterStatus(
      Clock clock,
      Member member,
      ClusterHealth health,
      Roles roles,
      Peers peers,
      PeerCommands peerCommands,
      SlotMigrations migrations) {
    this.migrations = migrations;
    this.clock = clock;
    this.member = member;
    this.health = health;
    this.roles = roles;
    this.peers = peers;
    this.peerCommands = peerCommands;
  }

  void addTo(Map<String, Handler> handlers) {
    handlers.put("cluster|info", call -> call.reply().verbatim("txt", info()));
    handlers.put("cluster|links", this::links);
    handlers.put("cluster|myid", call -> call.reply().bulk(member.id()));
  }

  void register(Info info, Engine engine) {
    info.add("NDS", this::describe);
    info.add(
        "NDS",
        fields ->
            fields.add(
                "nds_slot_index",
                engine.host().slotKeys().isIndexed(engine.database(0)) ? "complete" : "building"));
    info.conditions().register(Condition.CLUSTER_DOWN, () -> health.describe(clock.nanos()));
    info.conditions().register(Condition.ETCD_FAILING, member::failure);
  }

  private String info() {
    ClusterView view = member.view();
    int assigned = view == null ? 0 : view.covered().size();
    int failed = view == null ? 0 : view.failed().size();
    Map<String, Object> fields = new LinkedHashMap<>();
    fields.put("cluster_state", health.isDown(clock.nanos()) ? "fail" : "ok");
    fields.put("cluster_slots_assigned", assigned);
    fields.put("cluster_slots_ok", assigned - failed);
    fields.put("cluster_slots_pfail", 0);
    fields.put("cluster_slots_fail", failed);
    fields.put("cluster_known_nodes", view == null ? 1 : view.nodes().size());
    fields.put(
        "cluster_size",
        view == null
            ? 0
            : view.shards().stream().filter(shard -> !shard.slots().isEmpty()).count());
    fields.put("cluster_current_epoch", view == null ? 0 : view.epoch());
    fields.put("cluster_my_epoch", view == null ? 0 : view.myShard().epoch());
    fields.put("cluster_stats_messages_sent", peers.sentRequests());
    fields.put("cluster_stats_messages_received", peerCommands.receivedRequests());
    fields.put("total_cluster_links_buffer_limit_exceeded", peers.overflows());
    migrations.describe(fields);
    StringBuilder text = new StringBuilder();
    fields.forEach((name, value) -> text.append(name).append(':').append(value).append("\r\n"));
    return text.toString();
  }

  private void links(Call call) {
    ReplyWriter reply = call.reply();
    reply.array(
        peers.openLinks(),
        link -> {
          reply.map(6);
          reply.field("direction").bulk("to");
          reply.field("node").bulk(link.nodeId());
          reply.field("create-time").integer(link.createdMillis());
          reply.field("events").bulk(link.pendingBytes() == 0 ? "r" : "rw");
          reply.field("send-buffer-allocated").integer(link.pendingBytes());
          reply.field("send-buffer-used").integer(link.pendingBytes());
        });
  }

  private void describe(StatsSink fields) {
    ClusterView view = member.view();
    if (view != null) {
      Shard shard = view.myShard();
      fields
          .add("nds_cluster_slots", shard.slots().size(), Metric.NDS_CLUSTER_SLOTS)
          .add(
              "nds_cluster_open_slots",
              (long) shard.migrating().size() + shard.importing().size(),
              Metric.NDS_CLUSTER_OPEN_SLOTS)
          .add(
              "nds_cluster_failed_nodes",
              view.nodes().stream().filter(view::isFailed).count(),
              Metric.NDS_CLUSTER_FAILED_NODES)
          .add(
              "nds_cluster_eligible_replicas",
              shard.eligible().size(),
              Metric.NDS_CLUSTER_ELIGIBLE_REPLICAS);
    }
    fields
        .add("nds_cluster_promotions", roles.promotions(), Metric.NDS_CLUSTER_PROMOTIONS_TOTAL)
        .add(
            "nds_cluster_dropped_messages",
            peers.droppedMessages(),
            Metric.NDS_CLUSTER_DROPPED_MESSAGES_TOTAL);
  }
}
