package nds.server.replication;

import java.nio.file.Path;
import java.util.Locale;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import nds.engine.Engine;
import nds.server.base.BackgroundThreads;
import nds.server.base.Clock;
import nds.server.base.CommandThread;
import nds.server.config.Config;
import nds.server.config.MasterAddress;
import nds.server.config.ReplicationSettings;
import nds.server.config.Settings;
import nds.server.exec.DataLossLog;
import nds.server.replication.MasterConnection.ScriptPreamble;
import nds.server.replication.MasterConnection.SyncRequest;
import nds.server.session.Sessions;
import nds.server.stats.Metric;
import nds.server.stats.StatsSink;
import nds.snapshot.resp.RespEncoder;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The replica's side of replication. It knows the master, and reconnects when the link breaks. */
final class ReplicaLink {
  private static final long ACKNOWLEDGE_MILLIS = 1000;

  /** A link that has been up for this long is no longer suspected of failing again at once. */
  private static final long STABLE_MILLIS = 60_000;

  /** Tells the rest of the server of changes that concern it. */
  record Listener(Runnable masterChanged, Runnable dataReplaced) {}

  private final Config config;
  private final Clock clock;
  private final CommandThread thread;
  private final Engine engine;
  private final Sessions sessions;
  private final ReplicationStream stream;
  private final ReplicationStats stats;
  private final Listener listener;
  final LinkHealth health;
  final Divergence divergence;

  /** In cluster mode, whether this server has yet to learn if it is a master or a replica. */
  boolean awaitsRole;

  // In cluster mode, the ids of this node and of its master. They are empty otherwise.
  String nodeId = "";
  String masterId = "";

  /** A single thread, so that two connections never use the staging files at once. */
  private final ExecutorService linkThread = BackgroundThreads.inOrder("nds-master-link");

  private MasterAddress master = MasterAddress.NONE;
  private @Nullable MasterConnection connection;
  private @Nullable StreamApplier applier;
  private FlushedOffset flushedOffset;

  /** Takes the failure of the first attempt to connect, or null if that attempt succeeded. */
  private @Nullable Consumer<@Nullable String> failover;

  /** The failure that ended the link, while the commands before it are still being applied. */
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
      Sessions sessions,
      ReplicationStream stream,
      Divergence divergence,
      ReplicationStats stats,
      Listener listener) {
    this.config = config;
    this.clock = clock;
    this.thread = thread;
    this.engine = engine;
    this.sessions = sessions;
    this.stream = stream;
    this.stats = stats;
    this.divergence = divergence;
    this.listener = listener;
    flushedOffset = new FlushedOffset(engine.host());
    health = new LinkHealth(config.get(Settings.DIR), clock, stream);

    config.onChange(ReplicationSettings.SKIP_ERRORS, this::retryNow);
  }

  MasterAddress master() {
    return master;
  }

  boolean isOn() {
    return !master.isNone();
  }

  /** A halted replica is not connected, even while it tries the failed command again. */
  boolean isConnected() {
    return isStreaming() && health.halt() == null;
  }

  /** Returns how long ago it last heard from its master, or the largest long if it never has. */
  long silenceMillis() {
    if (connection != null && isConnected()) {
      return connection.silentSeconds() * 1000;
    }
    return downSinceMillis == 0 ? Long.MAX_VALUE : clock.tickMillis() - downSinceMillis;
  }

  /** Returns the state as ROLE names it. */
  String state() {
    return connection == null ? "connect" : connection.state().name().toLowerCase(Locale.ROOT);
  }

  /** Whether this is a replica that has lost its master, and may not serve old data. */
  boolean isStale() {
    return isOn() && !isConnected() && !config.get(ReplicationSettings.SERVE_STALE_DATA);
  }

  void describe(StatsSink fields) {
    fields.add("role", isOn() ? "slave" : "master");
    if (!isOn()) {
      return;
    }
    MasterConnection open = connection;
    long silentSeconds = open != null && isConnected() ? open.silentSeconds() : -1;
    boolean syncing = open != null && open.state() == MasterConnection.State.SYNC;
    fields
        .add("master_host", master.host())
        .add("master_port", master.port())
        .add("master_link_status", isConnected() ? "up" : "down")
        .sample(Metric.NDS_MASTER_LINK_UP, isConnected() ? 1 : 0)
        .add("master_last_io_seconds_ago", silentSeconds)
        .addFlag("master_sync_in_progress", syncing, Metric.NDS_MASTER_SYNC_IN_PROGRESS)
        .add(
            "slave_read_repl_offset",
            stream.offset() + (applier == null ? 0 : applier.unappliedBytes()))
        .add("slave_repl_offset", stream.offset());
    if (open != null && syncing) {
      open.describeSync(fields);
    }
    if (isConnected()) {
      fields.sample(Metric.NDS_MASTER_SILENCE_SECONDS, silentSeconds);
    } else {
      Halt halt = health.halt();
      long sinceMillis = halt == null ? downSinceMillis : halt.sinceMillis();
      long seconds = Math.max(0, clock.millis() - sinceMillis) / 1000;
      fields.add("master_link_down_since_seconds", sinceMillis == 0 ? -1 : seconds);
    }
    fields
        .add("slave_priority", config.get(ReplicationSettings.PRIORITY))
        .addFlag("slave_read_only", config.get(ReplicationSettings.READ_ONLY))
        .addFlag("replica_announced", config.get(ReplicationSettings.ANNOUNCED));
  }

  /**
   * Makes this server a replica of the given master. Call it outside any transaction.
   *
   * @param failover given if the master is a replica of this server that is to take over
   */
  void follow(MasterAddress address, @Nullable Consumer<@Nullable String> failover) {
    closeLink();
    setMaster(address);
    this.failover = failover;
    downSinceMillis = 0;
    health.forgetMaster();
    log().info("Following the master at {}", address);
    // A batch may be running, whose writes still belong in this server's own stream.
    thread.post(this::connect);
  }

  /** Whether this server has a master that is no node of its cluster. */
  boolean followsOutsider() {
    return isOn() && masterId.isEmpty();
  }

  /** Whether this server has its role, and follows no node of its cluster. */
  boolean leadsShard() {
    return !awaitsRole && masterId.isEmpty();
  }

  /** Takes the configured role. A replica connects at the first tick. */
  void start() {
    MasterAddress configured = config.get(ReplicationSettings.REPLICAOF);
    if (configured.isNone()) {
      becomeMaster();
    } else {
      health.load();
      setMaster(configured);
    }
  }

  /** Ends the wait before the next try, if there is one. */
  void retryNow() {
    lastTryMillis = 0;
  }

  /** Makes this server's own writes the source of the stream. */
  private void becomeMaster() {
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

  /** Makes this server a master. Call it outside any transaction. */
  void stop() {
    closeLink();
    setMaster(MasterAddress.NONE);
    failover = null;

    if (health.needsOperator()) {
      log()
          .warn(
              "Promoted while halted, so the master's later writes are missing: {}",
              health.error());
    }
    becomeMaster();
    log().info("This server is a master now");
  }

  private void removeStagedFiles() {
    FileReceiver receiver = new FileReceiver(config, stats);
    if (receiver.hasFiles()) {
      linkThread.execute(receiver::removeFiles);
    }
  }

  void acknowledge() {
    if (connection != null && isStreaming()) {
      lastAcknowledgedMillis = clock.tickMillis();
      String offset = "" + stream.offset();
      long flushed = config.get(Settings.NDS) ? flushedOffset.update(stream.offset()) : -1;
      connection.send(
          flushed < 0
              ? RespEncoder.encode("REPLCONF", "ACK", offset)
              : RespEncoder.encode("REPLCONF", "ACK", offset, "FACK", "" + flushed));
    }
  }

  /** Serves a WAITAOF on the master, without waiting for a save point. */
  void flushAndAcknowledge() {
    if (config.get(Settings.NDS) && isStreaming()) {
      FlushedOffset ofThisLink = flushedOffset;
      long offset = stream.offset();
      var unused =
          engine
              .flush()
              .thenRun(
                  () -> {
                    ofThisLink.advanceTo(offset);
                    thread.post(this::acknowledge);
                  });
    }
  }

  /** Closes the link at shutdown, and waits briefly for its thread. */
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
    }
  }

  /** The master has the same data, so this server joins its stream without a transfer. */
  void keepData(long offeredDbVersion) {
    if (stream.dbVersion() != offeredDbVersion) {
      throw new IllegalStateException("this server was written to during the handshake");
    }
    stream.discard();
    health.clearHalt();
    divergence.forgetClientWrites();
  }

  void replaceData(Path freezer) {
    long keysBefore = engine.stats().keys();
    engine.replaceData(freezer, null);
    health.clearHalt();
    DataLossLog.recordFullSync(keysBefore, engine.stats().keys(), master.toString());
    ReplicationPosition position = ReplicationPosition.of(engine.host().storedPosition());
    stream.discard();
    listener.dataReplaced.run();
    divergence.load();
    if (position == null) {
      throw new IllegalStateException("the master's data names no position in its stream");
    }
    stream.resetTo(position);
  }

  StreamApplier startApplying(MasterConnection from, @Nullable ScriptPreamble preamble) {
    int database = preamble == null ? stream.database() : preamble.position().database();
    if (database >= engine.databases()) {
      throw new IllegalStateException(
          "the master uses database " + database + ": raise 'databases'");
    }
    StreamApplier started =
        new StreamApplier(config, engine, sessions, stream, stats, from, database, this);
    applier = started;
    flushedOffset = new FlushedOffset(engine.host());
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

  /** Ends the link, once the commands that have been received are applied. */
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
    health.noteHalt(failure);
    lastTryMillis = clock.tickMillis();
    // No more writes will come to start a flush.
    var unused = engine.flush();
  }

  void applierEnded(boolean halted) {
    ending = halted ? null : ending;
    endLink();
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
    Consumer<@Nullable String> waiting = failover;
    failover = null;
    if (waiting != null) {
      waiting.accept(failure);
    }
  }

  private void setMaster(MasterAddress address) {
    master = address;
    config.put(ReplicationSettings.REPLICAOF, address);
    listener.masterChanged.run();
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
    SyncRequest request =
        new SyncRequest(stream.position(), stream.dbVersion(), failover != null, nodeId, masterId);
    connection = new MasterConnection(config, clock, thread, this, stats, request);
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
