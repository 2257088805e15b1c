package nds.server.replication;

import java.util.HexFormat;
import java.util.Locale;
import nds.engine.Engine;
import nds.engine.admin.StoredData;
import nds.engine.text.Numbers;
import nds.engine.types.HashValue;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.config.MasterAddress;
import nds.server.resp.ReplyWriter;
import nds.server.session.ClientType;
import nds.server.session.Session;
import nds.snapshot.SystemKeys;
import nds.snapshot.rdb.RdbConsumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** SYNC, PSYNC and REPLCONF, and the choice between a partial sync, a full sync and none. */
final class SyncCommands {
  /**
   * What a replica that opens the files of this release's storage format announces with REPLCONF
   * capa.
   */
  static final String NDS_CAPABILITY = filesCapability(StoredData.FORMAT_VERSION);

  private static final String SYNCING = "admin noscript no_async_loading no_multi";

  private final Engine engine;
  private final ReplicationStream stream;
  private final Replicas replicas;
  private final FullSyncs fullSyncs;
  private final ReplicaLink link;
  private final Failover failover;
  private final ReplicationStats stats;

  SyncCommands(
      Engine engine,
      ReplicationStream stream,
      Replicas replicas,
      FullSyncs fullSyncs,
      ReplicaLink link,
      Failover failover,
      ReplicationStats stats) {
    this.engine = engine;
    this.stream = stream;
    this.replicas = replicas;
    this.fullSyncs = fullSyncs;
    this.link = link;
    this.failover = failover;
    this.stats = stats;
  }

  static String filesCapability(int formatVersion) {
    return "nds-files-" + formatVersion;
  }

  void register(CommandTable.Group cmds) {
    cmds.add(
            "sync [dbversion]", "Sends all data, unless it has this version, and then every write.")
        .runs(this::sync, SYNCING + " while_draining");
    cmds.add(
            "psync replicationid offset [FAILOVER]",
            "Sends the writes from an offset on, or else all data first.")
        .runs(this::psync, SYNCING + " while_draining");
    cmds.add(
            "syncnow",
            "Does SYNC with the data of this moment, unless a sync or a save is running.")
        .runs(this::syncNow, SYNCING);
    cmds.add("replconf [option value ...]", "Tells a master about its replica.")
        .runs(this::configure, "admin noscript loading stale allow_busy while_draining heartbeat");
  }

  private void sync(Call call) {
    call.requireArityAtMost(2);
    boolean inSync = call.count() == 2 && dbVersionOf(call.arg(1)) == stream.dbVersion();
    Replica replica = admitReplica(call);
    replica.acknowledges = replica.supportsFiles;
    if (inSync) {
      skipSync(call, replica);
    } else {
      call.afterCommit(
          () ->
              fullSyncs.start(
                  replica,
                  replica.supportsFiles ? FullSyncSender.Kind.FILES : FullSyncSender.Kind.SYNC));
    }
  }

  private void syncNow(Call call) {
    Replica replica = admitReplica(call);
    if (fullSyncs.isAnyRunning()) {
      throw CommandError.of("a sync or a background save is already in progress");
    }
    call.reply().array(2);
    call.reply().simple("SYNC STARTED");
    call.afterCommit(() -> fullSyncs.start(replica, FullSyncSender.Kind.SYNCNOW));
  }

  private void psync(Call call) {
    String id = Text.of(call.arg(1));
    long offset = call.longAt(2) - 1;
    if (call.count() > 3 && Text.is(call.arg(3), "FAILOVER")) {
      call.requireStandalone("PSYNC FAILOVER is not allowed in cluster mode.");
      if (!link.isOn()) {
        throw CommandError.of("PSYNC FAILOVER can't be sent to a master.");
      }
      if (!id.equalsIgnoreCase(stream.id())) {
        throw CommandError.of("PSYNC FAILOVER replid must match my replid.");
      }
      if (link.divergence.has(Divergence.Cause.SKIPPED)) {
        throw CommandError.of("PSYNC FAILOVER is refused, because this replica has diverged.");
      }
      call.afterCommit(link::stop);
    }
    call.afterCommit(() -> continueOrSync(call, id, offset));
  }

  private void continueOrSync(Call call, String id, long offset) {
    Replica replica = admitReplica(call);
    replica.acknowledges = true;
    if (stream.canContinue(id, offset)
        && !replica.wantsOnlyRdb
        && stream.commandLackedBy(replica, offset) == null) {
      call.reply().simple(replica.supportsPsync2 ? "CONTINUE " + stream.id() : "CONTINUE");
      stats.partialSyncs.increment();
      log().info("Replica {} continues, {} bytes behind", replica, stream.offset() - offset);
      replicas.attach(replica, offset);
      replica.goOnline();
      return;
    }
    if (!id.equals("?")) {
      stats.refusedPartialSyncs.increment();
    }
    if (replica.supportsFiles) {
      call.reply().simple("TRYSYNC");
    } else {
      fullSyncs.start(replica, FullSyncSender.Kind.PSYNC);
    }
  }

  /** Scripts are not part of {@code dbversion}, so they are sent anyway, before the stream. */
  private void skipSync(Call call, Replica replica) {
    ReplyWriter reply = call.reply();
    stream.createBacklog();
    HashValue scripts = HashValue.at(engine.systemDatabase(), SystemKeys.scripts());
    reply.simple(
        replica.supportsFiles
            ? String.join(
                " ",
                "INSYNC",
                stream.id(),
                "" + stream.offset(),
                "" + stream.database(),
                "" + scripts.size())
            : "INSYNC");
    scripts.forEach(
        (sha, offset, length) -> {},
        (script, offset, length) -> {
          reply.array(3);
          reply.bulk("SCRIPT");
          reply.bulk("LOAD");
          reply.bulk(script, offset, length);
        });
    if (!replica.supportsFiles && link.isOn()) {
      reply.array(2);
      reply.bulk("SELECT");
      reply.bulkLong(stream.database());
    }
    call.afterCommit(
        () -> {
          stream.forceSelect();
          stats.skippedSyncs.increment();
          log().info("Replica {} has the same data already", replica);
          replicas.attach(replica, stream.offset());
          replica.goOnline();
        });
  }

  private Replica admitReplica(Call call) {
    if (Session.of(call).type() != ClientType.NORMAL || Session.of(call).profile().monitor) {
      throw CommandError.of("this connection already carries a stream");
    }
    if (failover.isRunning()) {
      throw CommandError.withCode("NOMASTERLINK", "Can't SYNC while failing over");
    }
    if (link.awaitsRole || (link.isOn() && !link.isConnected())) {
      throw CommandError.withCode("NOMASTERLINK", "Can't SYNC while not connected with my master");
    }
    return replicas.of(Session.of(call));
  }

  private void configure(Call call) {
    if (call.count() % 2 == 0) {
      throw CommandError.syntax();
    }
    Replica replica = replicas.of(Session.of(call));
    for (int i = 1; i < call.count(); i += 2) {
      byte[] value = call.arg(i + 1);
      switch (Text.of(call.arg(i)).toLowerCase(Locale.ROOT)) {
        case "listening-port" -> replica.listeningPort = (int) Arguments.toLong(value, 0, 65535);
        case "ip-address" -> replica.announcedHost = hostOf(value);
        case "capa" -> {
          replica.supportsEofMark |= Text.is(value, "eof");
          replica.supportsPsync2 |= Text.is(value, "psync2");
          replica.supportsFiles |= Text.is(value, NDS_CAPABILITY);
        }
        case "rdb-only" -> replica.wantsOnlyRdb = Arguments.toLong(value, 0, 1) == 1;
        case "rdb-no-compress" -> replica.wantsNoCompression = Arguments.toLong(value, 0, 1) == 1;
        // This only permits the master to leave the checksum out, and NDS writes it anyway.
        case "rdb-no-checksum" -> Arguments.toLong(value, 0, 1);
        case "rdb-filter-only" -> {
          if (!Text.is(value, "functions")) {
            throw CommandError.of("Unsupported rdb-filter-only option: " + Text.quoted(value));
          }
          replica.wantsOnlyFunctions = true;
        }
        case "version" -> replica.consumer = valkeyOf(value);
        case "nds-master" -> {
          if (!link.leadsShard() || !link.nodeId.equals(Text.of(value))) {
            throw CommandError.withCode("NOMASTERLINK", "This is not the master that you expect");
          }
        }
        case "nds-node" -> replica.nodeId = Text.of(value);
        case "nds-flushes" -> replica.flushes = Arguments.toLong(value, 0, 1) == 1;
        case "nds-have" -> replica.filesItHas.complete(value);
        case "ack" -> {
          if (replica.state != Replica.State.HANDSHAKE && Numbers.isLong(value)) {
            if (i + 3 < call.count()
                && Text.is(call.arg(i + 2), "FACK")
                && Numbers.isLong(call.arg(i + 3))) {
              replica.flushedOffset = Math.max(replica.flushedOffset, call.longAt(i + 3));
            }
            call.afterCommit(() -> replicas.acknowledge(replica, Numbers.parseLong(value)));
          }
          return;
        }
        case "getack" -> {
          link.acknowledge();
          if (Text.is(value, "FLUSH") && Session.of(call).actsForMaster()) {
            call.afterCommit(link::flushAndAcknowledge);
          }
          return;
        }
        default ->
            throw CommandError.of("Unrecognized REPLCONF option: " + Text.quoted(call.arg(i)));
      }
    }
    call.reply().ok();
  }

  private static RdbConsumer valkeyOf(byte[] version) {
    RdbConsumer consumer = RdbConsumer.named("valkey-" + Text.of(version));
    if (consumer == null) {
      throw CommandError.of("Unrecognized version format: " + Text.quoted(version));
    }
    return consumer;
  }

  private static String hostOf(byte[] text) {
    if (!MasterAddress.isHost(Text.of(text))) {
      throw CommandError.of(
          "REPLCONF ip-address provided by replica instance is no host name or address");
    }
    return Text.of(text);
  }

  private static long dbVersionOf(byte[] text) {
    if (!Text.of(text).matches("[0-9a-fA-F]{1,16}")) {
      throw CommandError.of("dbversion must be up to 16 hex digits");
    }
    return HexFormat.fromHexDigitsToLong(Text.of(text));
  }

  private static Logger log() {
    return LoggerFactory.getLogger(SyncCommands.class);
  }
}
