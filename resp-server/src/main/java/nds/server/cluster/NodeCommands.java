package nds.server.cluster;

import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import nds.engine.Engine;
import nds.server.base.Text;
import nds.server.cluster.member.Member;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Node;
import nds.server.cluster.topology.Shard;
import nds.server.cluster.topology.Slots;
import nds.server.cluster.topology.Topology;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.Handler;
import nds.server.config.ClusterSettings;
import nds.server.config.MasterAddress;

/** The subcommands of CLUSTER that add and remove nodes, and choose their masters. */
final class NodeCommands {
  /** By default, etcd takes 128 operations in a transaction. */
  private static final int MAX_JOINING_SHARDS = 120;

  /** Tools send FORGET to every node, and expect each to have known the forgotten one. */
  private static final int REMEMBERED_DEPARTURES = 1000;

  private final Engine engine;
  private final Member member;
  private final SlotMap slotMap;
  private final Roles roles;
  private final NodeFile file;
  private final Replier replier;

  /** Runs FLUSHALL with a call's reply, whatever the checks and its user would say. */
  private final Consumer<Call> flushAll;

  private final Set<String> departed = new LinkedHashSet<>();
  private Collection<Node> lastNodes = List.of();

  NodeCommands(
      Engine engine,
      Member member,
      SlotMap slotMap,
      Roles roles,
      NodeFile file,
      Replier replier,
      Consumer<Call> flushAll) {
    this.engine = engine;
    this.member = member;
    this.slotMap = slotMap;
    this.roles = roles;
    this.file = file;
    this.replier = replier;
    this.flushAll = flushAll;
  }

  void addTo(Map<String, Handler> handlers) {
    handlers.put("cluster|meet", this::meet);
    handlers.put("cluster|forget", this::forget);
    handlers.put("cluster|replicate", this::replicate);
    handlers.put("cluster|reset", this::reset);
    handlers.put(
        "cluster|saveconfig", call -> replier.okAfter(call, () -> file.save(member.saved())));
  }

  void follow(ClusterView view) {
    lastNodes.stream().map(Node::id).filter(id -> view.node(id) == null).forEach(departed::add);
    lastNodes = view.nodes();
    while (departed.size() > REMEMBERED_DEPARTURES) {
      departed.remove(departed.iterator().next());
    }
  }

  /** The other node is found by the address that it has registered, and is not contacted. */
  private void meet(Call call) {
    call.requireSubcommandAtMost(5);
    String host = Text.quoted(call.arg(2));
    long port =
        Arguments.toLong(call.arg(3), "Invalid base port specified: " + Text.quoted(call.arg(3)));
    if (call.count() == 5) {
      Arguments.toLong(call.arg(4), "Invalid bus port specified: " + Text.quoted(call.arg(4)));
    }
    if (port < 1 || port > 65535 || !MasterAddress.isHost(host)) {
      throw CommandError.of("Invalid node address specified: " + host + ":" + port);
    }
    if (call.setting(ClusterSettings.ETCD).isEmpty()) {
      throw CommandError.of(
          "This node is a whole cluster: to add others, start every node with nds-cluster-etcd");
    }
    replier.okAfter(call, () -> slotMap.change(view -> joined(view, host, (int) port)));
  }

  private static Topology joined(ClusterView view, String host, int port) {
    Topology topology = view.topology();
    Node other = Addresses.find(topology, topology.nodes().values(), host, port);
    if (other == null) {
      throw CommandError.of(
          "No running node has registered "
              + host
              + ":"
              + port
              + " in etcd. It needs the same"
              + " nds-cluster-etcd and nds-cluster-name, and that address in bind or cluster-announce-ip");
    }
    if (view.node(other.id()) != null) {
      return topology;
    }
    ClusterView theirs = new ClusterView(topology, other.id());
    int contested = view.covered().commonWith(theirs.covered()).first();
    if (contested >= 0) {
      throw CommandError.of(
          "Slot "
              + contested
              + " has an owner on both sides: first give it up on one with CLUSTER DELSLOTS");
    }
    boolean isSmaller = view.shards().size() <= theirs.shards().size();
    List<Shard> joining = isSmaller ? view.shards() : theirs.shards();
    if (joining.size() > MAX_JOINING_SHARDS) {
      throw CommandError.of("Both clusters have more than " + MAX_JOINING_SHARDS + " shards");
    }
    for (Shard shard : joining) {
      topology = topology.with(shard.inCluster((isSmaller ? theirs : view).myShard().cluster()));
    }
    return topology;
  }

  private void forget(Call call) {
    String id = Text.quoted(call.arg(2));
    boolean wasKnown = slotMap.view().node(id) != null || departed.contains(id);
    replier.okAfter(
        call,
        () ->
            slotMap.change(
                view -> wasKnown && view.node(id) == null ? view.topology() : forgotten(view, id)));
  }

  private static Topology forgotten(ClusterView view, String id) {
    Node node = ClusterReports.requireNode(view, id);
    Topology topology = view.topology();
    Shard shard = topology.shardOf(id);
    if (id.equals(view.me().id())) {
      throw CommandError.of("I tried hard but I can't forget myself...");
    }
    if (id.equals(view.myShard().master())) {
      throw CommandError.of("Can't forget my master!");
    }
    if (topology.isMaster(id) && !shard.slots().isEmpty()) {
      if (topology.isPresent(node.id())) {
        throw CommandError.of("That master is running and owns slots: move them away first");
      }
      if (!topology.replicasOf(shard).isEmpty()) {
        throw CommandError.of(
            "That master owns slots and has replicas: first send CLUSTER FAILOVER FORCE to one, or forget them");
      }
    }
    return topology.withoutNode(id);
  }

  private void replicate(Call call) {
    String id = Text.quoted(call.arg(2));
    boolean holdsOwnKeys = holdsOwnKeys();
    SlotMap.Edit edit =
        view -> {
          ClusterReports.requireNode(view, id);
          if (id.equals(view.me().id())) {
            throw CommandError.of("Can't replicate myself");
          }
          if (!view.topology().isMaster(id)) {
            throw CommandError.of("I can only replicate a master, not a replica.");
          }
          if (view.isMaster() && (holdsOwnKeys || !view.myShard().slots().isEmpty())) {
            throw CommandError.of(
                "To set a master the node must be empty and without assigned slots.");
          }
          Shard target = view.topology().shardOf(id);
          return target.id().equals(view.myShard().id())
              ? view.topology()
              : view.topology().withReplica(view.me().id(), target);
        };
    replier.okAfter(call, () -> slotMap.change(edit));
  }

  private void reset(Call call) {
    call.requireSubcommandAtMost(3);
    boolean hard = call.count() == 3 && Arguments.choose(call.arg(2), "HARD", "SOFT");
    Replier.requireMayBlock(call);
    if (holdsOwnKeys()) {
      throw CommandError.of("CLUSTER RESET can't be called with master nodes containing keys");
    }
    Slots slots = slotMap.view().myShard().slots();
    boolean holdsCopy = roles.holdsCopy();
    replier.after(
        call,
        () -> slotMap.withholdDuring(slots, member.leave(hard ? Topology.newId() : member.id())),
        left -> {
          if (holdsCopy) {
            flushAll.accept(call);
          } else {
            call.reply().ok();
          }
        });
  }

  private boolean holdsOwnKeys() {
    return !roles.holdsCopy() && engine.stats().keys() > 0;
  }
}
