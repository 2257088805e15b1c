package nds.server.replication;

import java.util.function.LongSupplier;
import nds.engine.Engine;
import nds.engine.Position;
import nds.server.changelog.ChangeLog;
import nds.server.changelog.DbVersion;
import nds.server.config.Config;
import nds.server.config.ReplicationSettings;
import nds.server.config.Settings;
import nds.server.session.SyncBarrier;
import nds.server.stats.StatsSink;
import nds.snapshot.resp.RespEncoder;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The replication stream and this server's position in it. Until there is a replica or a master
 * there is no backlog, the offset stands still, and the data belongs to no stream.
 */
final class ReplicationStream implements ChangeLog.Sink {
  static final String NO_ID = "0".repeat(40);

  private final Config config;
  private final Engine engine;
  private final ChangeLog changeLog;
  private final SyncBarrier syncBarrier;
  private final RespEncoder encoder = new RespEncoder();
  private final ForeignCommands foreignCommands = new ForeignCommands();
  private LongSupplier firstUnsentOffset = () -> Long.MAX_VALUE;
  private Runnable afterAppend = () -> {};
  private Runnable afterIdChange = () -> {};
  private String id = ReplicationPosition.newId();
  private String secondaryId = NO_ID;

  /** The secondary id is valid up to this offset. */
  private long secondaryEndOffset = -2;

  private @Nullable Backlog backlog;
  private long offset;
  private long lastWriteOffset;
  private long durableOffset;
  private boolean awaitsFlush;
  private int database;
  private boolean mustSelect = true;
  private boolean isMaster;

  ReplicationStream(Config config, Engine engine, ChangeLog changeLog, SyncBarrier syncBarrier) {
    this.config = config;
    this.engine = engine;
    this.changeLog = changeLog;
    this.syncBarrier = syncBarrier;
    ReplicationPosition stored = ReplicationPosition.of(engine.host().storedPosition());
    if (stored != null) {
      resetTo(stored);
    }
    engine.host().setPositionSource(this::enginePosition);
  }

  void setReader(LongSupplier firstUnsentOffset, Runnable afterAppend) {
    this.firstUnsentOffset = firstUnsentOffset;
    this.afterAppend = afterAppend;
  }

  /** The action runs whenever the replication id changes, perhaps in the middle of a command. */
  void onIdChange(Runnable action) {
    afterIdChange = action;
  }

  String id() {
    return id;
  }

  long offset() {
    return offset;
  }

  /** Returns the offset after the last write, which leaves out later pings and GETACKs. */
  long lastWriteOffset() {
    return lastWriteOffset;
  }

  /**
   * Returns the offset up to which replicas may be sent the stream. Under {@code nds-sync yes} that
   * is the durable part. If there is more, this starts a flush, after which replicas are fed again.
   */
  long sendableOffset() {
    if (!syncBarrier.isEnabled() || lastWriteOffset <= durableOffset) {
      return offset;
    }
    if (!awaitsFlush) {
      awaitsFlush = true;
      long flushedOffset = offset;
      Backlog current = backlog;
      var unused =
          engine
              .flush()
              .whenComplete(
                  (done, failure) -> {
                    awaitsFlush = false;
                    if (failure == null && backlog == current) {
                      durableOffset = flushedOffset;
                    }
                    afterAppend.run();
                  });
    }
    return durableOffset;
  }

  long dbVersion() {
    return changeLog.dbVersion();
  }

  /** Counts an applied write of the master in {@code dbversion}. */
  void hashWrite(int selected, byte[][] command) {
    changeLog.setDbVersion(DbVersion.after(dbVersion(), selected, command));
  }

  /** Gives the data a {@code dbversion} that no other server has, since it differs from theirs. */
  void makeDbVersionUnique() {
    changeLog.setDbVersion(Position.unique().dbVersion());
  }

  long memoryBytes() {
    return backlog == null ? 0 : backlog.memoryBytes();
  }

  void describe(StatsSink fields) {
    fields
        .add("master_replid", id)
        .add("master_replid2", secondaryId)
        .add("master_repl_offset", offset)
        .add("second_repl_offset", secondaryEndOffset + 1)
        .addFlag("repl_backlog_active", backlog != null)
        .add("repl_backlog_size", config.get(ReplicationSettings.BACKLOG_SIZE))
        .add("repl_backlog_first_byte_offset", backlog == null ? 0 : backlog.startOffset() + 1)
        .add("repl_backlog_histlen", backlog == null ? 0 : offset - backlog.startOffset())
        .add("repl_backlog_disk_bytes", backlog == null ? 0 : backlog.diskBytes())
        .add("dbversion", DbVersion.format(dbVersion()));
  }

  int database() {
    return database;
  }

  @Nullable Backlog backlog() {
    return backlog;
  }

  @Nullable ReplicationPosition position() {
    return backlog == null ? null : new ReplicationPosition(id, offset, database);
  }

  /** Whether a replica at this position can continue from the backlog. */
  boolean canContinue(String replicaId, long replicaOffset) {
    return backlog != null
        && replicaOffset >= backlog.startOffset()
        && replicaOffset <= offset
        && (replicaId.equalsIgnoreCase(id)
            || (replicaId.equalsIgnoreCase(secondaryId) && replicaOffset <= secondaryEndOffset));
  }

  /** Returns the name of a command after an offset that a replica cannot run, or null. */
  @Nullable String commandLackedBy(Replica replica, long replicaOffset) {
    return foreignCommands.lackedBy(replica, replicaOffset);
  }

  /**
   * Makes this server's writes the source of the stream. They get a new id, because others may have
   * got further under the old one: its master, or this server itself before a crash.
   */
  void becomeMaster() {
    isMaster = true;
    mustSelect = true;
    if (backlog != null) {
      changeId(ReplicationPosition.newId());
    }
    updateSink();
  }

  void becomeReplica() {
    isMaster = false;
    updateSink();
  }

  /** Continues the stream under a new id, and keeps the old one as the secondary id. */
  void changeId(String newId) {
    secondaryId = id;
    secondaryEndOffset = offset;
    id = newId;
    engine.host().notePositionMoved();
    afterIdChange.run();
  }

  /** Starts a stream if there is none, when the first replica connects. */
  void createBacklog() {
    if (backlog == null) {
      resetTo(new ReplicationPosition(ReplicationPosition.newId(), offset, 0));
    }
  }

  /** Starts an empty backlog at the position that the data now has. */
  void resetTo(ReplicationPosition position) {
    discard();
    id = position.id();
    offset = position.offset();
    lastWriteOffset = offset;
    durableOffset = offset;
    database = position.database();
    backlog = new Backlog(offset, config.get(Settings.DIR), this::firstNeededOffset);
    updateSink();
    engine.host().notePositionMoved();
  }

  /** Drops the backlog and the ids, so that the data belongs to no stream. */
  void discard() {
    if (backlog != null) {
      backlog.close();
      backlog = null;
      engine.host().notePositionMoved();
    }
    id = ReplicationPosition.newId();
    secondaryId = NO_ID;
    secondaryEndOffset = -2;
    foreignCommands.clear();
    mustSelect = true;
    updateSink();
    afterIdChange.run();
  }

  /** Appends a command of the master that has been applied. */
  void relay(byte[][] command, int selected, boolean isWrite) {
    database = selected;
    append(command);
    lastWriteOffset = isWrite ? offset : lastWriteOffset;
  }

  /** Drops the backlog and changes the replication id, so that no replica resumes over the gap. */
  @Override
  public void abandon(OutOfMemoryError failure) {
    discard();

    LoggerFactory.getLogger(ReplicationStream.class)
        .error(
            "The replication backlog is dropped, so every link syncs anew: {}", failure.toString());
  }

  @Override
  public long write(int selected, byte[][] command) {
    if (mustSelect || selected != database) {
      append(RespEncoder.words("SELECT", Integer.toString(selected)));
      mustSelect = false;
    }
    relay(command, selected, true);
    return offset;
  }

  /** Appends a command unchanged. Other classes use this for those that are not writes. */
  void append(byte[][] command) {
    Backlog current = backlog;
    if (current == null) {
      // The stream was abandoned earlier in this batch.
      return;
    }
    try {
      encoder.writeCommand(command, current);
    } catch (OutOfMemoryError e) {
      abandon(e);
      return;
    }
    offset = current.endOffset();
    foreignCommands.note(command, offset);
    engine.host().notePositionMoved();
    afterAppend.run();
  }

  private Position enginePosition() {
    ReplicationPosition position = position();
    return new Position(
        changeLog.dbVersionToFlush(),
        position == null ? Position.START.bookmark() : position.encode());
  }

  private long firstNeededOffset() {
    long keptBytes = config.get(ReplicationSettings.BACKLOG_SIZE);
    return Math.min(offset - keptBytes, firstUnsentOffset.getAsLong());
  }

  private void updateSink() {
    changeLog.setSink(isMaster && backlog != null ? this : null);
  }

  /** Puts a SELECT before the next write, since a new replica may not know the database. */
  void forceSelect() {
    mustSelect = true;
  }
}
