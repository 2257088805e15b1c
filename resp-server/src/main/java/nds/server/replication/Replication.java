package nds.server.replication;

import nds.engine.Engine;
import nds.server.base.Clock;
import nds.server.base.CommandThread;
import nds.server.changelog.ChangeLog;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.config.Config;
import nds.server.exec.Blocking;
import nds.server.exec.Check;
import nds.server.exec.CommandRunner;
import nds.server.exec.Pause;
import nds.server.exec.Role;
import nds.server.persistence.RdbSaver;
import nds.server.session.Session;
import nds.server.session.Sessions;
import nds.server.session.SyncBarrier;
import nds.server.stats.Condition;
import nds.server.stats.Conditions;
import nds.server.stats.Info;
import nds.server.stats.Metric;
import nds.server.stats.StatsSink;
import org.jspecify.annotations.Nullable;

/** The replication of one server, as a master and as a replica. It wires this package's parts. */
public final class Replication implements Role {
  final ReplicationStream stream;
  private final Pause pause;
  private final Blocking blocking;
  private final Runnable roleChanged;
  private final ReplicationStats stats = new ReplicationStats();
  private final Replicas replicas;
  private final FullSyncs fullSyncs;
  private final ReplicaLink link;
  private final Failover failover;
  private final Drain drain;
  private final Throttle throttle;

  private final ReplicationChecks checks;
  private final SyncCommands syncCommands;
  private final LocalExpiries localExpiries;
  private final WaitCommands waitCommands;

  /**
   * {@code roleChanged} runs when the server gets a master or loses it, and {@code dataReplaced}
   * when a full sync has replaced all data.
   */
  public Replication(
      Config config,
      Clock clock,
      CommandThread thread,
      Engine engine,
      ChangeLog changeLog,
      SyncBarrier syncBarrier,
      Sessions sessions,
      CommandRunner runner,
      Blocking blocking,
      Pause pause,
      RdbSaver saver,
      Runnable roleChanged,
      Runnable dataReplaced) {
    this.roleChanged = roleChanged;
    this.pause = pause;
    this.blocking = blocking;
    stream = new ReplicationStream(config, engine, changeLog, syncBarrier);
    replicas = new Replicas(config, clock, thread, pause, stream, stats);
    fullSyncs = new FullSyncs(config, thread, engine, runner, stream, replicas, saver, stats);
    Divergence divergence = new Divergence(engine, runner);
    ReplicaLink.Listener listener = new ReplicaLink.Listener(this::masterChanged, dataReplaced);
    link =
        new ReplicaLink(
            config, clock, thread, engine, sessions, stream, divergence, stats, listener);
    failover = new Failover(clock, thread, pause, stream, replicas, link);
    drain = new Drain(pause, replicas);
    throttle = new Throttle(config, clock, stream, replicas);

    localExpiries = new LocalExpiries(engine, runner, pause);
    checks = new ReplicationChecks(config, thread, replicas, link, failover, drain, localExpiries);
    waitCommands = new WaitCommands(config, thread, engine.host(), replicas, blocking);
    syncCommands = new SyncCommands(engine, stream, replicas, fullSyncs, link, failover, stats);
  }

  public void register(CommandTable table, Info info) {
    syncCommands.register(table.group("server", ""));
    new RoleCommands(stream, replicas, link, failover).register(table, drain);
    waitCommands.register(table);
    info.add("Replication", this::describe);
    info.add("Stats", stats::describe);
    info.add("Memory", this::describeMemory);
    addTo(info.conditions());
  }

  public Check check() {
    return checks;
  }

  /** Takes the configured role. Cluster mode calls {@link #forShard} instead. */
  public void start() {
    link.start();
  }

  /** Leaves the choice of the role to the caller. */
  public ShardReplication forShard() {
    return new ShardReplication(stream, replicas, link);
  }

  public void tick() {
    replicas.tick();
    link.tick();
    failover.advance();
    localExpiries.tick(isReplica() && link.divergence.has(Divergence.Cause.WRITTEN));
    waitCommands.unblockSatisfied();
  }

  public void resetStats() {
    stats.clear();
    throttle.resetStats();
  }

  public void forget(Session session) {
    replicas.forget(session);
  }

  public void stop() {
    link.close();
    stream.discard();
    fullSyncs.awaitEnd();
  }

  @Override
  public boolean isReplica() {
    return link.isOn() || link.awaitsRole;
  }

  @Override
  public boolean isStale() {
    return link.isStale();
  }

  @Override
  public @Nullable CommandError writeRefusal(Session session) {
    return checks.writeRefusal(session);
  }

  @Override
  public long backlogMemoryBytes() {
    return stream.memoryBytes();
  }

  @Override
  public long writeDelayMillis() {
    return throttle.delayMillis();
  }

  @Override
  public boolean pollReplicasCaughtUp() {
    boolean caughtUp =
        replicas.all().stream().filter(Replica::isOnline).allMatch(Replica::isUpToDate);
    if (!caughtUp) {
      replicas.askForAcknowledgements();
    }
    return caughtUp;
  }

  private void masterChanged() {
    pause.set(Pause.Reason.REPLICA, isReplica());
    roleChanged.run();
    if (isReplica()) {
      blocking.disconnectAll(
          CommandError.withCode(
              "UNBLOCKED",
              "force unblock from blocking operation, instance state changed (master -> replica?)"));
    }
  }

  /** Sentinel reads these fields, so those that Redis has keep their order and form. */
  private void describe(StatsSink fields) {
    link.describe(fields);
    replicas.describe(fields);
    failover.describe(fields);
    stream.describe(fields);
    fields.add("repl_max_pending_bytes", replicas.maxPendingBytes());
    fields.addFlag("draining", drain.isOn());
    throttle.describe(fields);
    link.health.describe(fields);
    fields.addFlag(
        "nds_replication_diverged", link.divergence.isMarked(), Metric.NDS_REPLICATION_DIVERGED);
  }

  private void describeMemory(StatsSink fields) {
    long bytes = stream.memoryBytes();
    fields.add("mem_replication_backlog", bytes).add("mem_total_replication_buffers", bytes);
  }

  private void addTo(Conditions conditions) {
    conditions.register(
        Condition.TOO_FEW_REPLICAS,
        replicas::areTooFew,
        "writes are refused, because fewer than min-replicas-to-write replicas are online and"
            + " within min-replicas-max-lag");
    conditions.register(
        Condition.MASTER_DOWN,
        link::isStale,
        "reads are refused, because the link to the master is down and replica-serve-stale-data"
            + " is no");
    conditions.register(
        Condition.DRAINING,
        drain::isOn,
        "reads and writes are refused until DRAIN answers DRAINED, or until DRAIN CANCEL");
    conditions.register(
        Condition.REPLICATION_HALTED,
        () ->
            link.health.needsOperator() ? "replication has stopped: " + link.health.error() : null);
    conditions.register(
        Condition.REPLICATION_DIVERGED,
        link.divergence::isMarked,
        "the data may differ from the master's until a full sync: a command of the master was"
            + " skipped, or a client wrote to this replica");
  }
}
