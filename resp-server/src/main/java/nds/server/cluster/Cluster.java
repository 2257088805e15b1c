package nds.server.cluster;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Consumer;
import java.util.function.Supplier;
import nds.engine.Engine;
import nds.server.base.BackgroundThreads;
import nds.server.base.Clock;
import nds.server.base.CoalescedTask;
import nds.server.base.CommandThread;
import nds.server.base.Text;
import nds.server.changelog.ChangeLog;
import nds.server.cluster.etcd.EtcdRegistry;
import nds.server.cluster.member.LocalNode;
import nds.server.cluster.member.Member;
import nds.server.cluster.member.SavedNode;
import nds.server.cluster.peer.Peers;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.LocalRegistry;
import nds.server.cluster.topology.Node;
import nds.server.cluster.topology.Registry;
import nds.server.cluster.topology.Slots;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.Handler;
import nds.server.config.ClusterSettings;
import nds.server.config.Config;
import nds.server.config.ReplicationSettings;
import nds.server.exec.Blocking;
import nds.server.exec.CommandRunner;
import nds.server.exec.InnerSession;
import nds.server.exec.Pause;
import nds.server.exec.Router;
import nds.server.migrate.MoveGuard;
import nds.server.pubsub.PubSub;
import nds.server.replication.Replication;
import nds.server.replication.ShardReplication;
import nds.server.session.Session;
import nds.server.stats.Info;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Cluster mode of one server. It wires this package's parts, and shows the order of their work. */
public final class Cluster {
  /** A start waits this long for etcd, and then refuses requests until etcd answers. */
  private static final long START_MILLIS = 3000;

  private static final long STOP_MILLIS = 1000;
  private static final int STEPS_PER_SECOND = (int) (1000 / Member.STEP_MILLIS);

  /**
   * The parts of the server that cluster mode uses. {@code logOut} makes the ACL forget a session.
   */
  public record Parts(
      Config config,
      Clock clock,
      CommandThread thread,
      Engine engine,
      ChangeLog changeLog,
      CommandTable commands,
      CommandRunner runner,
      Pause pause,
      Blocking blocking,
      PubSub pubSub,
      Replication replication,
      Consumer<Session> logOut,
      Supplier<InnerSession.Factory> innerSessions) {}

  private final Parts parts;
  private final CommandThread thread;
  private final Map<String, Handler> handlers = new HashMap<>();
  private final NodeFile file;
  private final Registry registry;
  private final Peers peers;
  private final Member member;
  private final ClusterHealth health;
  private final ShardDurability durability;
  private final DoubledKeys doubledKeys;
  private final OpenSlots openSlots;
  private final SlotRouter router;
  private final Roles roles;
  private final ManualFailover failover;
  private final NodeCommands nodeCommands;
  private final PeerCommands peerCommands;
  private final SlotMigrations migrations;
  private final ClusterStatus status;
  private final CoalescedTask postedUpdate;
  private @Nullable ClusterView appliedView;
  private long steps;

  /**
   * Reads or creates the {@code cluster-config-file}, and starts nothing.
   *
   * @throws ConfigException if that file or the files for TLS cannot be used
   */
  public Cluster(Parts parts) {
    this.parts = parts;
    thread = parts.thread;
    Config config = parts.config;
    Clock clock = parts.clock;
    Engine engine = parts.engine;
    postedUpdate = new CoalescedTask(thread::post, this::update);
    file = new NodeFile(config);
    registry =
        config.get(ClusterSettings.ETCD).isEmpty() ? new LocalRegistry() : new EtcdRegistry(config);
    peers = new Peers(config, clock);
    ShardReplication replication = parts.replication.forShard();
    LocalNode node = new ThisNode(config, engine, registry, replication, peers, this::viewChanged);
    member = new Member(registry, node, load(file, config, engine), clock::nanos, this::execute);

    health = new ClusterHealth(config, member, replication);
    durability = new ShardDurability(engine, member, replication);
    SlotMap slotMap = new SlotMap(member, this::execute);
    doubledKeys = new DoubledKeys(member, peers);
    openSlots =
        new OpenSlots(
            config, thread, engine, parts.runner, slotMap, durability, peers, doubledKeys);
    router = new SlotRouter(config, thread, member, health, slotMap, openSlots, peers);
    roles =
        new Roles(config, member, replication, router, parts.pause, parts.blocking, parts.pubSub);

    Replier replier = new Replier(thread, member);
    SlotOwnership ownership = new SlotOwnership(config, engine, slotMap, durability, peers);
    failover =
        new ManualFailover(
            config, clock, member, slotMap, replication, parts.pause, peers, replier);
    nodeCommands = new NodeCommands(engine, member, slotMap, roles, file, replier, this::flushAll);
    peerCommands = new PeerCommands(member, replier, parts.logOut);
    peerCommands.declare(parts.pubSub, durability, ownership, failover);
    migrations =
        new SlotMigrations(
            new MigrationParts(parts, member, replication, slotMap, durability, peers, replier));
    migrations.declare(peerCommands);
    status = new ClusterStatus(clock, member, health, roles, peers, peerCommands, migrations);

    new ClusterReports(config, slotMap, replication).addTo(handlers);
    new SlotKeyCommands(engine.host().slotKeys(), slotMap).addTo(handlers);
    new SlotCommands(config, clock, engine, slotMap, ownership, replier).addTo(handlers);
    nodeCommands.addTo(handlers);
    status.addTo(handlers);
    handlers.put("cluster|failover", failover::request);
    handlers.put("asking", Cluster::asking);
    handlers.put("cluster|migration", new MigrationCommands(slotMap, migrations)::run);
    handlers.put("cluster|syncslots", Cluster::refuseSyncSlots);
    replication.onAcknowledgement(
        () -> {
          if (failover.isRunning()) {
            postedUpdate.schedule();
          }
        });
  }

  public Router router() {
    return router;
  }

  public MoveGuard moveGuard() {
    return openSlots;
  }

  /** Returns the handlers of ASKING and of the subcommands of CLUSTER, by their names. */
  public Map<String, Handler> handlers() {
    return handlers;
  }

  /** Call it after CLUSTER is declared. */
  public void register(CommandTable table, Info info) {
    peerCommands.register(table);
    status.register(info, parts.engine);
  }

  /**
   * Begins to work on the command thread, and waits briefly until this node knows its role. Call it
   * from another thread, as the last step of the start.
   */
  public void start() {
    // The role comes from the topology, and a start refuses this directive.
    parts.config.setRewriter(ReplicationSettings.REPLICAOF.name(), List::of);
    parts.pubSub.setForwarder(this::forward);
    parts.config.onChange(ClusterSettings.REQUIRE_FULL_COVERAGE, router::update);
    CompletableFuture<Void> registered = new CompletableFuture<>();
    thread.post(
        () -> {
          var unused = member.whenRegistrationTried().thenRun(() -> registered.complete(null));
          member.start();
          step();
        });
    awaitBriefly(registered, START_MILLIS);
  }

  /** Gives up the lease, so that a replica takes over at once. */
  public void stop() {
    migrations.stop();
    awaitBriefly(member.stop(), STOP_MILLIS);
    awaitBriefly(file.update(member.saved()), STOP_MILLIS);
    registry.close();
    peers.close();
  }

  /**
   * A node without etcd keeps its slots. With etcd it brings them along only for its keys' sake.
   */
  private static SavedNode load(NodeFile file, Config config, Engine engine) {
    SavedNode saved = file.load();
    boolean hasEtcd = !config.get(ClusterSettings.ETCD).isEmpty();
    if (!hasEtcd && !saved.identity().isEmpty()) {
      throw file.refusal(
          "belongs to a cluster in etcd: set nds-cluster-etcd, or delete the file to make this node a whole cluster");
    }
    return hasEtcd && engine.stats().keys() == 0
        ? new SavedNode(saved.id(), saved.identity(), saved.epoch(), Slots.NONE)
        : saved;
  }

  /** This has a timer of its own, because the server's tick stands still during a slow script. */
  private void step() {
    if (thread.isStopping()) {
      return;
    }
    var unused = thread.schedule(this::step, Member.STEP_MILLIS);
    member.step();
    if (++steps % STEPS_PER_SECOND == 0) {
      durability.askReplicas();
    }
    postedUpdate.schedule();
  }

  /** Routing follows at once. The rest has to wait if a script or an EXEC is running. */
  private void viewChanged() {
    router.update();
    openSlots.noteWrite();
    ClusterView view = member.view();
    if (view != null) {
      peers.follow(view);
      migrations.follow(view);
      doubledKeys.follow(view);
      nodeCommands.follow(view);
      var unused = file.update(member.saved());
    }
    if (thread.isYielding() || parts.engine.host().isInBatch()) {
      postedUpdate.schedule();
    } else {
      update();
    }
  }

  private void update() {
    ClusterView view = member.view();
    if (view != null && view != appliedView) {
      appliedView = view;
      roles.apply(view);
    }
    roles.setFenced(health.isFenced(parts.clock.nanos()));
    durability.check();
    failover.advance();
    migrations.advance();
  }

  private void forward(PubSub.Kind kind, byte[] channel, byte[] payload) {
    ClusterView view = member.view();
    if (view == null) {
      return;
    }
    boolean toShard = kind == PubSub.Kind.SHARD;
    List<Node> receivers = new ArrayList<>();
    for (Node node : view.nodes()) {
      if (!node.id().equals(view.me().id())
          && view.topology().isPresent(node.id())
          && (!toShard || node.shard().equals(view.myShard().id()))) {
        receivers.add(node);
      }
    }
    peers.broadcast(
        receivers,
        Text.bytes(toShard ? PeerCommands.SHARD_MESSAGE : PeerCommands.MESSAGE),
        channel,
        payload);
  }

  private void flushAll(Call call) {
    InnerSession.Factory factory = parts.innerSessions.get();
    byte[] name = Text.bytes("flushall");
    CommandError error =
        factory
            .create(call.reply())
            .run(requireNonNull(factory.commands().named(name)), new byte[][] {name});
    if (error != null) {
      throw error;
    }
  }

  /** Runs a task that does not use the engine, unless the server stops first. */
  private void execute(Runnable task) {
    try {
      thread.execute(
          () -> {
            if (!thread.isStopping()) {
              task.run();
            }
          });
    } catch (RejectedExecutionException stopped) {
      // The thread has ended, so the server has stopped.
    }
  }

  private static void asking(Call call) {
    Session.of(call).profile().asking = true;
    call.reply().ok();
  }

  private static void refuseSyncSlots(Call call) {
    throw CommandError.of("CLUSTER SYNCSLOTS subcommands are only allowed for internal clients");
  }

  private static void awaitBriefly(CompletableFuture<?> future, long millis) {
    try {
      var unused = BackgroundThreads.await(future, millis);
    } catch (IOException e) {
      LoggerFactory.getLogger(Cluster.class)
          .warn("Cluster mode has not stopped cleanly: {}", e.getMessage());
    }
  }
}
