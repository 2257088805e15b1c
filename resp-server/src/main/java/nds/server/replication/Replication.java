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
  final ReplicationStream stream;
  final Replicas replicas;
  final FullSyncs fullSyncs;
  final ReplicaLink link;
  final Failover failover;
  final Drain drain;
  final Throttle throttle;
  final WaitCommand waitCommand;
  private final ReplicationChecks checks;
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
    stream = new ReplicationStream(config, engine, changeLog, syncBarrier);
    replicas = new Replicas(config, clock, thread, pause, stream, stats, this::isReplica);
    fullSyncs =
        new FullSyncs(config, thread, engine, keyEvents, runner, stream, replicas, saver, stats);
    link =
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
            stream,
            replicas,
            stats,
            dataReplaced);
    failover = new Failover(clock, thread, pause, stream, replicas, link);
    drain = new Drain(pause, replicas);
    throttle = new Throttle(config, stream, replicas, stats);
    waitCommand = new WaitCommand(blocking, replicas);
    checks = new ReplicationChecks(thread, this);
    syncCommands = new SyncCommands(engine, changeLog, this);
    replicationInfo = new ReplicationInfo(config, engine, changeLog, this, checks);
  }

  public void register(CommandTable table, Info info) {
    syncCommands.register(table.group("server", ""));
    new RoleCommands(this).register(table);
    replicationInfo.addTo(info);
    ReplicationConditions.addTo(info.conditions(), this, checks);
  }

  public Role role() {
    return checks;
  }

  public Check check() {
    return checks;
  }

  /** Becomes a master, or a replica of the configured master, to which the first tick connects. */
  public void start() {
    MasterAddress master = config.get(ReplicationSettings.REPLICAOF);
    if (master.isNone()) {
      link.becomeMaster();
    } else {
      link.followFromStart(master);
    }
  }

  public void tick() {
    replicas.tick();
    link.tick();
    failover.advance();
  }

  public void dataReplaced() {
    link.divergence.load();
  }

  public void resetStats() {
    stats.clear();
  }

  public void forget(Session session) {
    replicas.forget(session);
    waitCommand.forget(session);
  }

  public void stop() {
    link.close();
    replicas.disconnectAll();
    fullSyncs.awaitEnd();
    stream.discard();
  }

  private boolean isReplica() {
    return link.isOn();
  }
}
