package nds.server.replication;

import nds.engine.Engine;
import nds.server.base.Clock;
import nds.server.base.CommandThread;
import nds.server.changelog.ChangeLog;
import nds.server.command.CommandTable;
import nds.server.config.Config;
import nds.server.config.MasterAddress;
import nds.server.config.ReplicationSettings;
import nds.server.exec.Blocking;
import nds.server.exec.Check;
import nds.server.exec.CommandRunner;
import nds.server.exec.KeyEvents;
import nds.server.exec.Pause;
import nds.server.exec.Role;
import nds.server.persistence.RdbSaver;
import nds.server.session.Session;
import nds.server.session.Sessions;
import nds.server.session.SyncBarrier;
import nds.server.stats.Info;

/** The replication of one server, as a master and as a replica. It joins this package's parts. */
public final class Replication {
  final Config config;
  final ReplicationStats stats = new ReplicationStats();
  final ReplicationStream history;
  final Replicas replicas;
  final FullSyncs fullSyncs;
  final ReplicaLink following;
  final Failover failover;
  final Drain drain;
  final Throttle throttle;
  final Waits waits;
  private final ReplicationChecks rules;
  private final SyncCommands syncCommands;
  private final ReplicationInfo replicationInfo;

  /** {@code dataReplaced} runs when a full sync has replaced all data. */
  public Replication(
      Config config,
      Clock clock,
      CommandThread thread,
      Engine engine,
      ChangeLog changeLog,
      KeyEvents keyEvents,
      SyncBarrier syncBarrier,
      Sessions sessions,
      CommandRunner runner,
      Blocking blocking,
      Pause pause,
      RdbSaver saver,
      Runnable dataReplaced) {
    this.config = config;
    history = new ReplicationStream(config, engine, changeLog, syncBarrier);
    replicas = new Replicas(config, clock, thread, pause, history, stats, this::isReplica);
    fullSyncs =
        new FullSyncs(config, thread, engine, keyEvents, runner, history, replicas, saver, stats);
    following =
        new ReplicaLink(
            config,
            clock,
            thread,
            engine,
            changeLog,
            sessions,
            runner,
            blocking,
            pause,
            history,
            replicas,
            stats,
            dataReplaced);
    failover = new Failover(clock, thread, pause, history, replicas, following);
    drain = new Drain(pause, replicas);
    throttle = new Throttle(config, history, replicas, stats);
    waits = new Waits(blocking, replicas);
    rules = new ReplicationChecks(thread, this);
    syncCommands = new SyncCommands(engine, changeLog, this);
    replicationInfo = new ReplicationInfo(config, engine, changeLog, this, rules);
  }

  public void register(CommandTable table, Info info) {
    syncCommands.register(table.group("server", ""));
    new RoleCommands(this).register(table);
    replicationInfo.addTo(info);
    ReplicationConditions.addTo(info.conditions(), this, rules);
  }

  public Role role() {
    return rules;
  }

  public Check check() {
    return rules;
  }

  /** Becomes a master, or a replica of the configured master, to which the first tick connects. */
  public void start() {
    MasterAddress master = config.get(ReplicationSettings.REPLICAOF);
    if (master.isNone()) {
      following.lead();
    } else {
      following.followFromStart(master);
    }
  }

  public void tick() {
    replicas.tick();
    following.tick();
    failover.advance();
  }

  public void dataReplaced() {
    following.divergence.load();
  }

  public void resetStats() {
    stats.clear();
  }

  public void forget(Session session) {
    replicas.forget(session);
    waits.forget(session);
  }

  public void stop() {
    following.close();
    replicas.disconnectAll();
    fullSyncs.awaitEnd();
    history.forget();
  }

  private boolean isReplica() {
    return following.isOn();
  }
}
