package nds.server.replication;

import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import nds.engine.Engine;
import nds.server.base.BackgroundThreads;
import nds.server.base.Clock;
import nds.server.base.CommandThread;
import nds.server.changelog.ChangeLog;
import nds.server.command.CommandError;
import nds.server.config.Config;
import nds.server.config.MasterAddress;
import nds.server.config.ReplicationSettings;
import nds.server.config.Settings;
import nds.server.exec.Blocking;
import nds.server.exec.CommandRunner;
import nds.server.exec.DataLossLog;
import nds.server.exec.Pause;
import nds.server.session.Session;
import nds.server.session.Sessions;
import nds.snapshot.resp.RespEncoder;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The replica's side: which master to follow, and a link to it that is made again when it breaks.
 */
final class ReplicaLink {
  private static final long ACKNOWLEDGE_MILLIS = 1000;

  /** A link that has been up for this long is no longer suspected of failing again at once. */
  private static final long STABLE_MILLIS = 60_000;

  /** Hears how the first try at a master went. */
  interface Outcome {
    /** Null means that the master has accepted this server. */
    void settled(@Nullable String failure);
  }

  private final Config config;
  private final Clock clock;
  private final CommandThread thread;
  private final Engine engine;
  private final ChangeLog changeLog;
  private final Sessions sessions;
  private final Blocking blocking;
  private final Pause pause;
  private final ReplicationStream stream;
  private final Replicas replicas;
  private final ReplicationStats stats;
  private final Runnable dataReplaced;
  final LinkHealth health;
  final Divergence divergence;

  /** One thread, so that a link has left the staging files before the next comes to them. */
  private final ExecutorService linkThread = BackgroundThreads.inOrder("nds-master-link");

  private MasterAddress master = MasterAddress.NONE;
  private @Nullable MasterConnection connection;
  private @Nullable StreamApplier applier;
  private @Nullable Outcome failover;

  /** What ended the link, while the commands that came before it are still being applied. */
  private @Nullable LinkFailure ending;

  private long streamingSinceMillis;
  private long lastTryMillis;
  private long lastAcknowledgedMillis;

  /** 0 if the link has never been up. */
  private long downSinceMillis;

  ReplicaLink(
      Config config,
      Clock clock,
      CommandThread thread,
      Engine engine,
      ChangeLog changeLog,
      Sessions sessions,
      CommandRunner runner,
      Blocking blocking,
      Pause pause,
      ReplicationStream stream,
      Replicas replicas,
      ReplicationStats stats,
      Runnable dataReplaced) {
    this.dataReplaced = dataReplaced;
    this.config = config;
    this.clock = clock;
    this.thread = thread;
    this.engine = engine;
    this.changeLog = changeLog;
    this.sessions = sessions;
    this.blocking = blocking;
    this.pause = pause;
    this.stream = stream;
    this.replicas = replicas;
    this.stats = stats;
    health = new LinkHealth(config.get(Settings.DIR), stream);
    divergence = new Divergence(engine, runner);

    config.onChange(ReplicationSettings.SKIP_ERRORS, this::retryNow);
  }

  MasterAddress master() {
    return master;
  }

  boolean isOn() {
    return master.port() != 0 || !master.host().isEmpty();
  }

  /** A halted replica is not connected, even while it tries the failed command again. */
  boolean isConnected() {
    return isStreaming() && health.halt() == null;
  }

  @Nullable MasterConnection connection() {
    return connection;
  }

  long downSinceMillis() {
    Halt halt = health.halt();
    return halt == null ? downSinceMillis : halt.sinceMillis();
  }

  /** The offset with what has been received and not yet applied. */
  long receivedOffset() {
    return stream.offset() + (applier == null ? 0 : applier.unappliedBytes());
  }

  /**
   * Outside a command.
   *
   * @param failover given if the master is a replica of this server that is to take over
   */
  void follow(MasterAddress address, @Nullable Outcome failover) {
    closeLink();
    setMaster(address);
    this.failover = failover;
    downSinceMillis = 0;
    health.forgetMaster();
    CommandError roleChanged =
        CommandError.withCode(
            "UNBLOCKED",
            "force unblock from blocking operation, instance state changed (master -> replica?)");
    for (Session session : List.copyOf(sessions.all())) {
      if (blocking.interrupt(session, roleChanged)) {
        session.connection().closeAfterReplies();
      }
    }
    log().info("Following the master at {}", address);
    // A transaction may be running, whose writes still belong in this server's own stream.
    thread.post(this::connect);
  }

  /** The first tick connects, once the server is whole. */
  void followFromStart(MasterAddress address) {
    health.load();
    setMaster(address);
  }

  /** Ends the wait before the next try, if there is one. */
  void retryNow() {
    lastTryMillis = 0;
  }

  /** From now on this server's own writes make the stream. Outside a command. */
  void becomeMaster() {
    health.clearHalt();
    health.forgetMaster();
    divergence.forgetClientWrites();
    if (divergence.has(Divergence.Cause.SKIPPED)) {
      // Other servers at the same offset have other data, so none may continue from here.
      stream.discard();
    }
    stream.becomeMaster();
    removeStagedFiles();
  }

  /** Makes this server a master. Outside a command. */
  void stop() {
    closeLink();
    setMaster(MasterAddress.NONE);
    failover = null;
    replicas.disconnectAll();
    if (health.needsOperator()) {
      log()
          .warn(
              "Promoted while halted, so the master's later writes are missing: {}",
              health.error());
    }
    becomeMaster();
    log().info("This server is a master now");
  }

  void removeStagedFiles() {
    FileReceiver receiver = new FileReceiver(config, stats);
    if (receiver.hasFiles()) {
      linkThread.execute(receiver::removeFiles);
    }
  }

  void acknowledge() {
    if (connection != null && isStreaming()) {
      lastAcknowledgedMillis = clock.tickMillis();
      connection.send(RespEncoder.encode("REPLCONF", "ACK", "" + stream.offset()));
    }
  }

  /** At shutdown. */
  void close() {
    closeLink();
    linkThread.shutdown();
    try {
      var unused = linkThread.awaitTermination(5, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** The master has answered PSYNC. */
  void accepted() {
    settle(null);
  }

  void continueAs(String id) {
    if (health.halt() == null) {
      health.resetBackOff();
    }
    if (!id.equals(stream.id())) {
      stream.changeId(id);
      replicas.disconnectAll();
    }
  }

  void leaveStream() {
    replicas.disconnectAll();
    stream.discard();
  }

  /** The master has the same data, so this server joins its stream without a transfer. */
  void keepData() {
    leaveStream();
    health.clearHalt();
    divergence.forgetClientWrites();
  }

  void replaceData(Path freezer) {
    long keysBefore = engine.stats().keys();
    engine.replaceData(freezer, null);
    health.clearHalt();
    DataLossLog.recordFullSync(keysBefore, engine.stats().keys(), master.toString());
    ReplicationPosition position = ReplicationPosition.of(engine.host().storedPosition());
    changeLog.setDbVersion(engine.host().storedPosition().dbVersion());
    leaveStream();
    dataReplaced.run();
    if (position == null) {
      throw new IllegalStateException("the master's data names no place in its stream");
    }
    stream.resetTo(position);
  }

  /** What the stream brings is applied from now on. */
  StreamApplier startApplying(
      MasterConnection from, MasterConnection.@Nullable ScriptPreamble preamble) {
    int database = preamble == null ? stream.database() : preamble.position().database();
    if (database >= engine.databases()) {
      throw new IllegalStateException(
          "the master uses database " + database + ": raise 'databases'");
    }
    StreamApplier started =
        new StreamApplier(
            config, clock, thread, engine, changeLog, sessions, stream, stats, from, database,
            this);
    applier = started;
    streamingSinceMillis = clock.tickMillis();
    health.noteStreaming();
    if (preamble == null) {
      acknowledge();
    } else {
      started.leaveOutOfStream(
          preamble.commands(),
          () -> {
            stream.resetTo(preamble.position());
            acknowledge();
          });
    }
    return started;
  }

  /** What has been received is still applied. */
  void linkFailed(LinkFailure failure) {
    ending = failure;
    if (applier != null) {
      applier.finish();
    } else {
      endLink();
      settle(failure.cause());
    }
  }

  /** Stops before a command that cannot be applied. The applier then ends the link. */
  void halt(StreamFailure failure) {
    health.noteHalt(failure, clock.tickMillis());
    lastTryMillis = clock.tickMillis();
    // No more writes will come to start a flush.
    var unused = engine.flush();
  }

  void linkEnded(StreamApplier ended) {
    if (applier == ended) {
      ending = ended.hasHalted() ? null : ending;
      endLink();
    }
  }

  private void endLink() {
    LinkFailure failure = ending;
    closeLink();
    if (failure == null) {
      return;
    }
    if (failure.kind() == LinkFailure.Kind.STREAM_UNREADABLE) {
      halt(StreamFailure.unreadable(failure.cause()));
    } else {
      health.noteFailure(master, failure);
    }
    if (health.retrySeconds() > 1) {
      // A sync can take longer than the delay, which therefore counts from its end.
      lastTryMillis = clock.tickMillis();
    }
  }

  private boolean isStreaming() {
    return applier != null && stream.backlog() != null;
  }

  private void settle(@Nullable String failure) {
    Outcome waiting = failover;
    failover = null;
    if (waiting != null) {
      waiting.settled(failure);
    }
  }

  private void setMaster(MasterAddress address) {
    master = address;
    config.put(ReplicationSettings.REPLICAOF, address);
    pause.set(Pause.Reason.REPLICA, isOn());
  }

  void tick() {
    long nowMillis = clock.tickMillis();
    if (isConnected() && nowMillis - streamingSinceMillis >= STABLE_MILLIS) {
      health.resetBackOff();
    }
    if (connection == null && Math.abs(nowMillis - lastTryMillis) >= health.retrySeconds() * 1000) {
      connect();
    } else if (connection != null
        && Math.abs(nowMillis - lastAcknowledgedMillis) >= ACKNOWLEDGE_MILLIS) {
      lastAcknowledgedMillis = nowMillis;
      connection.keepAlive();
      acknowledge();
    }
  }

  private void connect() {
    if (connection != null || !isOn()) {
      return;
    }
    stream.becomeReplica();
    lastTryMillis = clock.tickMillis();
    connection =
        new MasterConnection(
            config,
            thread,
            changeLog,
            this,
            stats,
            new MasterConnection.SyncRequest(
                stream.position(), changeLog.dbVersion(), failover != null));
    connection.start(linkThread);
  }

  private void closeLink() {
    StreamApplier ended = applier;
    applier = null;
    ending = null;
    if (connection != null) {
      connection.close();
      connection = null;
    }
    if (ended != null) {
      downSinceMillis = clock.tickMillis();
      ended.drop();
    }
  }

  private static Logger log() {
    return LoggerFactory.getLogger(ReplicaLink.class);
  }
}
