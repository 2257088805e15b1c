package nds.server;

import java.util.concurrent.CompletableFuture;
import nds.engine.Engine;
import nds.engine.StorageException;
import nds.server.acl.Access;
import nds.server.admin.ClientCommands;
import nds.server.admin.ClientListing;
import nds.server.admin.ClusterDeclarations;
import nds.server.admin.ConfigCommands;
import nds.server.admin.ConnectionCommands;
import nds.server.admin.DatabaseCommands;
import nds.server.admin.EngineInfo;
import nds.server.admin.IntrospectionCommands;
import nds.server.admin.KeyUseCommands;
import nds.server.admin.MemoryCommands;
import nds.server.admin.MemoryInfo;
import nds.server.admin.ModuleCommands;
import nds.server.admin.NdsCommands;
import nds.server.admin.ServerInfo;
import nds.server.admin.Shutdown;
import nds.server.admin.StatusCommands;
import nds.server.admin.TrafficInfo;
import nds.server.archive.ArchiveTarget;
import nds.server.archive.Archiver;
import nds.server.backup.Inspector;
import nds.server.backup.SnapshotCommands;
import nds.server.backup.SnapshotKeeper;
import nds.server.base.Clock;
import nds.server.base.CommandThread;
import nds.server.changelog.ChangeLog;
import nds.server.cluster.Cluster;
import nds.server.command.CommandTable;
import nds.server.config.ClusterSettings;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.exec.BackPressure;
import nds.server.exec.Batches;
import nds.server.exec.Blocking;
import nds.server.exec.Busy;
import nds.server.exec.Checks;
import nds.server.exec.CommandRunner;
import nds.server.exec.Dispatcher;
import nds.server.exec.InnerSession;
import nds.server.exec.KeyEvents;
import nds.server.exec.LongCommands;
import nds.server.exec.MultiCommands;
import nds.server.exec.Pause;
import nds.server.exec.Prefetcher;
import nds.server.exec.Role;
import nds.server.exec.TransactionMemory;
import nds.server.exec.Watches;
import nds.server.legacy.LegacyProtocol;
import nds.server.metrics.Metrics;
import nds.server.migrate.MigrateCommands;
import nds.server.migrate.TargetConnections;
import nds.server.net.Acceptor;
import nds.server.net.SocketLoops;
import nds.server.net.Transport;
import nds.server.observe.Diagnostics;
import nds.server.persistence.Durability;
import nds.server.persistence.MaxDisk;
import nds.server.persistence.Persistence;
import nds.server.persistence.RunningMarker;
import nds.server.process.MachineMemory;
import nds.server.process.ShutdownListener;
import nds.server.pubsub.PubSub;
import nds.server.replication.Replication;
import nds.server.resp.ReplyBuffers;
import nds.server.resp.SpillSpace;
import nds.server.scripting.ScriptRunner;
import nds.server.scripting.Scripting;
import nds.server.session.Session;
import nds.server.session.SessionHandler;
import nds.server.session.Sessions;
import nds.server.session.SyncBarrier;
import nds.server.stats.Info;
import nds.server.stats.ServerStats;
import nds.server.stats.WaitTimer;
import nds.server.tracking.Tracking;
import nds.server.warmup.WarmStarts;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Builds a server's parts from the bottom layer up, and gives each the parts that it needs. The
 * order of every event that concerns several parts is written out here: start, tick, a client's
 * departure, a replacement of the data, and stop.
 */
final class Wiring implements SessionHandler {
  private final Config config;
  private final Clock clock;
  private final Engine engine;
  private final ShutdownListener shutdownListener;
  private final Runnable closeFilesAndPorts;
  private final CommandThread thread;
  private final SocketLoops socketLoops;
  private final CommandTable commands = new CommandTable();
  private final ServerStats stats = new ServerStats();
  private final Info info = new Info();
  private final KeyEvents keyEvents = new KeyEvents();
  private final CompletableFuture<Void> stopped = new CompletableFuture<>();

  private final ChangeLog changeLog;
  private final SyncBarrier syncBarrier;
  private final Sessions sessions;
  private final Diagnostics diagnostics;
  private final CommandRunner runner;
  private final Watches watches;
  private final LongCommands longCommands;
  private final Blocking blocking;
  private final Checks checks;
  private final Pause pause;
  private final PubSub pubSub;
  private final Tracking tracking;
  private final Access access;
  private final Persistence persistence;
  private final MaxDisk maxDisk;
  private final Replication replication;
  private final @Nullable Cluster cluster;
  private final Dispatcher dispatcher;
  private final Scripting scripting;
  private final TargetConnections migrationTargets;
  private final SnapshotKeeper snapshots;
  private final Inspector inspector;
  private final @Nullable Archiver archiver;
  private final WarmStarts warmStarts;
  private final Metrics metrics;
  private final RunningMarker runningMarker;
  private final Shutdown shutdown;
  private final TrafficInfo trafficInfo;
  private final EngineInfo engineInfo;
  private final MemoryInfo memoryInfo;
  private final Acceptor acceptor;

  /** {@code closeFilesAndPorts} runs during the stop, once the engine is closed. */
  Wiring(
      Config config,
      Clock clock,
      Engine engine,
      @Nullable ArchiveTarget archive,
      Transport transport,
      SpillSpace spillSpace,
      ShutdownListener shutdownListener,
      Runnable closeFilesAndPorts) {
    this.config = config;
    this.clock = clock;
    this.engine = engine;
    this.shutdownListener = shutdownListener;
    this.closeFilesAndPorts = closeFilesAndPorts;

    // Sessions, and what runs a command in a transaction.
    thread = transport.commandThread();
    socketLoops = transport.socketLoops();
    WaitTimer waitTimer = new WaitTimer(clock, this::waitEnded);
    ReplyBuffers replyBuffers = new ReplyBuffers(transport.allocator(), spillSpace);
    changeLog = new ChangeLog(engine.host().storedPosition().dbVersion());
    syncBarrier = new SyncBarrier(engine, waitTimer);
    sessions =
        new Sessions(
            config,
            clock,
            thread,
            stats,
            commands,
            engine.database(0),
            replyBuffers,
            syncBarrier,
            this,
            socketLoops::publishOutput);
    diagnostics = new Diagnostics(config, clock, engine, commands);
    runner =
        new CommandRunner(
            config, engine, clock, stats, changeLog, keyEvents, syncBarrier, diagnostics);
    Batches batches = new Batches(engine.host(), changeLog, keyEvents, this::batchRolledBack);
    Busy busy = new Busy(thread::yieldToEvents);
    engine.host().allowBlindWritesWhile(keyEvents::allowsBlindWrites);
    watches = new Watches(engine, keyEvents);
    pause = new Pause(engine.host(), thread);
    longCommands = new LongCommands(thread, runner, this::checks, pause, stats);
    blocking = new Blocking(thread, keyEvents, runner, longCommands, pause);

    // The features that can refuse a request, and the way of a command, which asks them.
    pubSub = new PubSub(config, keyEvents);
    tracking = new Tracking(config, thread, keyEvents, sessions);
    ClientListing listing = new ClientListing(clock, watches, pubSub, tracking);
    access = new Access(config, clock, commands, sessions, pubSub, listing::line);
    persistence = new Persistence(config, clock, thread, engine, keyEvents);
    replication =
        new Replication(
            config,
            clock,
            thread,
            engine,
            changeLog,
            syncBarrier,
            sessions,
            runner,
            blocking,
            pause,
            persistence.saver(),
            this::roleChanged,
            this::dataReplaced);
    Role role = replication;
    cluster =
        config.get(ClusterSettings.ENABLED)
            ? new Cluster(
                new Cluster.Parts(
                    config,
                    clock,
                    thread,
                    engine,
                    changeLog,
                    commands,
                    runner,
                    pause,
                    blocking,
                    pubSub,
                    replication,
                    access::forget,
                    this::innerSessions))
            : null;
    checks =
        new Checks.Builder()
            .transactionMemory(new TransactionMemory(config, engine, changeLog))
            .access(access.check())
            .monitor(diagnostics.check())
            .router(cluster == null ? null : cluster.router())
            .persistence(persistence.check())
            .replication(replication.check())
            .build(engine, busy);
    BackPressure backPressure = new BackPressure(engine, changeLog, thread, role, stats, waitTimer);
    Prefetcher prefetcher = new Prefetcher(engine, waitTimer);
    dispatcher =
        new Dispatcher(
            thread,
            checks,
            pause,
            backPressure,
            prefetcher,
            runner,
            batches,
            longCommands,
            blocking,
            watches);

    // The other features.
    InnerSession.Factory inner = innerSessions();
    ScriptRunner scriptRunner =
        new ScriptRunner(config, engine, clock, changeLog, batches, inner, busy, role);
    scripting = new Scripting(config, engine, scriptRunner, pause::isOn);
    LegacyProtocol legacy = new LegacyProtocol(batches, inner, replyBuffers);
    migrationTargets = new TargetConnections(config, engine);
    snapshots = new SnapshotKeeper(config, clock, thread, engine);
    inspector = new Inspector(config, thread, engine);
    archiver =
        archive == null
            ? null
            : new Archiver(archive, config, clock, thread, engine, changeLog, commands, role);
    maxDisk = new MaxDisk(config, engine.host().diskLimit());
    warmStarts = new WarmStarts(config, engine);
    metrics = new Metrics(config, thread, engine, busy, info);
    runningMarker = new RunningMarker(config, engine);
    shutdown = new Shutdown(config, clock, thread, pause, role, shutdownListener, this::stop);
    trafficInfo = new TrafficInfo(stats, engine.stats());
    engineInfo = new EngineInfo(config, engine, stats);
    memoryInfo = new MemoryInfo(config, clock, engine, sessions, role);
    acceptor = new Acceptor(config, transport, stats, sessions, access::isOpenToAll, legacy::adopt);

    // The order matters, since a container, such as CLIENT, comes before its subcommands.
    registerCoreInfo(transport.name());
    registerCoreCommands(batches, busy, listing);
    registerFeatures(legacy);
  }

  private void registerCoreInfo(String transportName) {
    ServerInfo.register(info, config, clock, transportName);
    trafficInfo.register(
        info, config, commands, sessions, () -> blocking.blockedClients() + pause.heldClients());
    socketLoops.register(info);
    info.add("Clients", watches::describe);
    info.add("Clients", blocking::describe);
    info.add("Clients", pause::describe);
    engineInfo.register(info);
    maxDisk.register(info);
    info.add("NDS", longCommands::describe);
    memoryInfo.register(info);
  }

  private void registerCoreCommands(Batches batches, Busy busy, ClientListing listing) {
    DataCommands.register(commands);
    KeyUseCommands.register(commands);
    new DatabaseCommands(engine).register(commands);
    new MultiCommands(runner, batches, checks, watches).register(commands);
    new StatusCommands(info, clock).register(commands);
    new ConnectionCommands(sessions, replication).register(commands);
    new ClientCommands(sessions, blocking, pause, listing).register(commands);
    new ConfigCommands(config, this::resetStats).register(commands);
    shutdown.register(commands, busy);
    new MemoryCommands(config, engine, sessions, replication).register(commands);
    new NdsCommands(engine, stats).register(commands);
    new IntrospectionCommands(commands).register();
    new ClusterDeclarations(commands, cluster == null ? null : cluster.handlers()).register();
    ModuleCommands.register(commands);
  }

  /** Adds each feature's own commands and fields of INFO. */
  private void registerFeatures(LegacyProtocol legacy) {
    access.register(commands, info);
    legacy.register(commands);
    pubSub.register(commands, info);
    tracking.register(commands, info);
    scripting.register(commands, info);
    MigrateCommands.register(
        commands, info, migrationTargets, cluster == null ? null : cluster.moveGuard());
    new SnapshotCommands(snapshots, this::snapshotRequested).register(commands);
    snapshots.register(info);
    inspector.register(commands);
    if (archiver == null) {
      info.add("NDS", sink -> sink.add("nds_archive_status", "off"));
    } else {
      archiver.register(info);
    }
    diagnostics.register(commands, info);
    persistence.register(commands, info);
    replication.register(commands, info);
    if (cluster != null) {
      cluster.register(commands, info);
    }
    warmStarts.register(commands, info);
  }

  /** Readies the server for its first tick and its first client. */
  void start() {
    engine.host().setExpiryRunner(this::expire);
    config.onChange(
        Settings.MAXMEMORY, () -> engine.setMaxMemoryBytes(MachineMemory.maxMemoryBytes(config)));
    Durability.follow(config, engine, syncBarrier);
    if (cluster == null) {
      replication.start();
    }
    // This follows replication, so that a replica evicts nothing.
    maxDisk.start();
    metrics.start();
    // ACL rules and renames name commands, so they come after all commands are declared.
    access.loadUsers();
    commands.applyRenames(config);
    // These come last, so that a start that fails is not taken for a crash, and leaves no thread.
    runningMarker.start();
    if (archiver != null) {
      archiver.start();
    }
    if (cluster != null) {
      cluster.start();
    }
  }

  /** Does the periodic work, every {@link Clock#TICK_MILLIS}. */
  void tick() {
    if (thread.isStopping() || thread.isYielding()) {
      return;
    }
    clock.tick();
    shutdown.tick();
    if (thread.isStopping()) {
      return;
    }
    sessions.tick();
    // Heap counts twice, because the collector keeps about as much free as there is in use.
    engine
        .host()
        .setExternalMemoryBytes(
            sessions.bufferBytes()
                + sessions.heapBytes()
                + socketLoops.memoryBytes()
                + replication.backlogMemoryBytes()
                + (archiver == null ? 0 : archiver.memoryBytes()));
    engine.host().maintain();
    memoryInfo.tick();
    trafficInfo.tick(clock.nanos());
    engineInfo.forgetIoErrorFromDamage();
    migrationTargets.closeIdle();
    snapshots.tick();
    inspector.tick();
    if (archiver != null) {
      archiver.tick();
    }
    diagnostics.tick();
    persistence.tick();
    replication.tick();
    warmStarts.tick(clock.tickMillis());
    runningMarker.tick();
  }

  /** Saves the data and stops. Returns false and goes on if the data cannot be saved. */
  boolean stop(Shutdown.Options options) {
    if (thread.isStopping()) {
      return true;
    }
    boolean durable = options.flush() && saveBeforeStop(options.save());
    if (options.flush() && !durable && !options.force()) {
      return false;
    }
    thread.beginStopping();
    longCommands.stop();
    migrationTargets.closeAll();
    snapshots.stop();
    inspector.stop();
    persistence.cancelRunningSave();
    replication.stop();
    if (cluster != null) {
      runDespiteFailure(cluster::stop);
    }
    if (archiver != null) {
      runDespiteFailure(archiver::stop);
    }
    warmStarts.stop();
    metrics.stop();
    runningMarker.remove();
    shutdownListener.shutdownCertain();
    sessions.stopAll(durable);
    socketLoops.publishOutput();
    engine.closeWithoutFlush();
    runDespiteFailure(persistence::deleteCheckpoints);
    runDespiteFailure(closeFilesAndPorts);
    // This comes last, since a client that is cut off reconnects, or starts the next server, at
    // once.
    sessions.closeAll();
    socketLoops.awaitOutput();
    stopped.complete(null);
    return true;
  }

  @Override
  public void initialize(Session session) {
    access.initialize(session);
  }

  @Override
  public void runRequests(Session session) {
    dispatcher.runRequests(session);
  }

  @Override
  public void release(Session session) {
    longCommands.forget(session);
    blocking.forget(session);
    pause.forget(session);
    watches.endMulti(session);
    pubSub.forget(session);
    tracking.turnOff(session);
    access.forget(session);
    diagnostics.forget(session);
    replication.forget(session);
  }

  CommandThread thread() {
    return thread;
  }

  Sessions sessions() {
    return sessions;
  }

  CommandTable commands() {
    return commands;
  }

  Info info() {
    return info;
  }

  Acceptor acceptor() {
    return acceptor;
  }

  Shutdown shutdown() {
    return shutdown;
  }

  /** Completes on the command thread. */
  CompletableFuture<Void> whenStopped() {
    return stopped;
  }

  private Checks checks() {
    return checks;
  }

  private InnerSession.Factory innerSessions() {
    return new InnerSession.Factory(runner, checks, commands, stats);
  }

  private void roleChanged() {
    if (archiver != null) {
      archiver.roleChanged();
    }
  }

  private void snapshotRequested() {
    if (archiver != null) {
      archiver.requestBase();
    }
  }

  /** Follows a full sync, which has replaced all data. */
  private void dataReplaced() {
    if (archiver != null) {
      archiver.dataReplaced();
    }
    changeLog.setDbVersion(engine.host().storedPosition().dbVersion());
    scripting.forgetCompiledCode();

    warmStarts.dataReplaced();
    runningMarker.create();
    keyEvents.dataReplaced();
    blocking.serveReady();
  }

  private void batchRolledBack() {
    scripting.forgetCompiledCode();
  }

  private void expire(Runnable lookUp) {
    runner.runInternal(lookUp);
    blocking.serveReady();
  }

  private void waitEnded(String event, long nanos) {
    diagnostics.waitEnded(event, nanos);
    metrics.waitEnded(event, nanos);
  }

  private void resetStats() {
    stats.reset();
    commands.resetStats();
    engine.stats().clear();
    trafficInfo.resetStats();
    socketLoops.resetStats();
    access.resetStats();
    diagnostics.resetStats();
    persistence.resetStats();
    replication.resetStats();
    if (archiver != null) {
      archiver.resetStats();
    }
  }

  private boolean saveBeforeStop(boolean saveRequested) {
    try {
      engine.flushAndWait();
      return persistence.saveBeforeStop(saveRequested);
    } catch (StorageException e) {
      LoggerFactory.getLogger(Wiring.class)
          .error("The flush before shutdown failed: {}", e.getMessage());
      return false;
    }
  }

  /** The data is safe by now, and the stop must go on. */
  private static void runDespiteFailure(Runnable step) {
    try {
      step.run();
    } catch (RuntimeException e) {
      LoggerFactory.getLogger(Wiring.class).error("A step of the shutdown failed", e);
    }
  }
}
