package nds.server.changelog;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import nds.server.base.Text;
import nds.server.command.Arguments;
import org.jspecify.annotations.Nullable;

/**
 * Collects the <em>effects</em> of writes: commands that make the same change on any server. It
 * hashes them into {@code dbversion}, and passes them to the replication stream and the archive.
 *
 * <p>Effects are published at the commit, or at the end of the batch that the commit belongs to.
 * Either comes before a flush can see the change, so a flush stores the position that belongs to
 * its data.
 */
public final class ChangeLog {
  /** Stands for the offset when nothing was written to the stream. */
  public static final long NO_OFFSET = -1;

  private static final byte[][] MULTI = {Text.bytes("MULTI")};
  private static final byte[][] EXEC = {Text.bytes("EXEC")};
  private static final byte[] DEL = Text.bytes("DEL");
  private static final byte[] HDEL = Text.bytes("HDEL");

  /** The replication stream. */
  public interface Sink {
    /** Returns the offset after the command. */
    long write(int database, byte[][] command);

    /** Ends the stream, because a change that has committed cannot be sent. */
    void abandon(OutOfMemoryError failure);
  }

  /** The archive, or a slot migration. It gets each transaction or batch as one record. */
  public interface Recorder {
    /** Begins a record, whose commands follow. {@code dbVersion} is that of the data after it. */
    void beginRecord(long dbVersion, int commandCount);

    void addCommand(int database, byte[][] command);

    void endRecord();

    /** Says that a flush is about to make every record so far durable. */
    void beforeFlush();

    /** Returns what writers have to wait for, or null if they may go on. */
    @Nullable CompletableFuture<?> writeStall();

    /** Ends the history, because a change that has committed cannot be recorded. */
    void abandon(OutOfMemoryError failure);
  }

  /** What an effect does. */
  public enum Kind {
    /** It changes the data, and {@code dbversion}. */
    WRITE,
    /** It changes something stored that {@code dbversion} leaves out, as SCRIPT LOAD does. */
    UNHASHED_WRITE,
    /** It stores nothing, as PUBLISH does, so only replicas get it. */
    MESSAGE
  }

  private record Effect(int database, byte[][] command, boolean isReplicated, boolean isRecorded) {}

  /** The state at the start of a batch. */
  private record BatchStart(int pending, long version, long expiries, boolean muted) {}

  private final List<Effect> pending = new ArrayList<>();
  private final ArrayDeque<BatchStart> batches = new ArrayDeque<>();
  private @Nullable Sink sink;
  private @Nullable Recorder archiveRecorder;
  private @Nullable Recorder migrationRecorder;

  /** Stands for both of those. */
  private @Nullable Recorder recorder;

  private boolean muted;
  private long expiries;
  private long pendingBytes;

  /** How many of the pending effects belong to transactions that have committed. */
  private int committed;

  private long publishedVersion;
  private long committedVersion;
  private long runningVersion;

  public ChangeLog(long dbVersion) {
    setDbVersion(dbVersion);
  }

  public long dbVersion() {
    return publishedVersion;
  }

  /** Returns the {@code dbversion} for a flush that is starting. */
  public long dbVersionToFlush() {
    if (recorder != null) {
      recorder.beforeFlush();
    }
    return publishedVersion;
  }

  public void setDbVersion(long dbVersion) {
    publishedVersion = dbVersion;
    committedVersion = dbVersion;
    runningVersion = dbVersion;
  }

  /** Returns at least the memory of the effects that wait for the end of the batch. */
  public long pendingBytes() {
    return pendingBytes;
  }

  public void setSink(@Nullable Sink sink) {
    this.sink = sink;
  }

  /** A recorder may be removed at any time, but added only outside any transaction or batch. */
  public void setRecorder(@Nullable Recorder recorder) {
    archiveRecorder = recorder;
    this.recorder = RecorderPair.of(archiveRecorder, migrationRecorder);
  }

  /** Like {@link #setRecorder}, for a slot migration beside the archive. */
  public void setMigrationRecorder(@Nullable Recorder recorder) {
    migrationRecorder = recorder;
    this.recorder = RecorderPair.of(archiveRecorder, migrationRecorder);
  }

  /** Without a sink or a recorder, effects are only hashed. */
  public boolean keepsEffects() {
    return sink != null || recorder != null;
  }

  /** See {@link Recorder#writeStall}. */
  public @Nullable CompletableFuture<?> writeStall() {
    return recorder == null ? null : recorder.writeStall();
  }

  /** While the log is muted, replicas get no writes. The end of the batch unmutes it. */
  public void setMuted(boolean muted) {
    this.muted = muted;
  }

  /** Adds an effect of the running transaction. */
  public void append(int database, byte[][] command, Kind kind) {
    if (kind == Kind.WRITE) {
      runningVersion = DbVersion.after(runningVersion, database, command);
    }
    keep(database, command, !muted, kind != Kind.MESSAGE);
  }

  /**
   * Adds the deletion of an expired key, or of its expired fields if any are given. Replicas get it
   * even while the log is muted.
   */
  public void appendExpiry(int database, byte[] key, List<byte[]> fields) {
    byte[][] command = new byte[2 + fields.size()][];
    command[0] = fields.isEmpty() ? DEL : HDEL;
    command[1] = key;
    for (int i = 0; i < fields.size(); i++) {
      command[2 + i] = fields.get(i);
    }
    expiries++;
    runningVersion = DbVersion.after(runningVersion, database, command);
    keep(database, command, true, true);
  }

  /**
   * Keeps the running transaction's effects. Returns the stream's offset after them, or {@link
   * #NO_OFFSET}.
   */
  public long commit() {
    committed = pending.size();
    committedVersion = runningVersion;
    return batches.isEmpty() ? publish() : NO_OFFSET;
  }

  /** Drops the running transaction's effects. */
  public void rollback() {
    runningVersion = committedVersion;
    pending.subList(committed, pending.size()).clear();
  }

  /** Holds effects until {@link #endBatch} publishes them as one MULTI. Batches may nest. */
  public void beginBatch() {
    batches.add(new BatchStart(pending.size(), committedVersion, expiries, muted));
  }

  public boolean isInBatch() {
    return !batches.isEmpty();
  }

  /**
   * Gives replicas one command in place of all effects of the innermost batch. It does nothing if a
   * key expired in the batch, because a replica that ran the command would still see that key.
   */
  public void replaceBatch(int database, byte[][] command) {
    BatchStart start = batches.getLast();
    if (expiries == start.expiries) {
      List<Effect> replaced = pending.subList(start.pending, pending.size());
      replaced.removeIf(effect -> !effect.isRecorded);
      replaced.replaceAll(effect -> new Effect(effect.database, effect.command, false, true));
      runningVersion = DbVersion.after(start.version, database, command);
      keep(database, command, !muted, false);
      commit();
    }
  }

  /** Returns the stream's offset after the batch, or {@link #NO_OFFSET}. */
  public long endBatch() {
    muted = batches.removeLast().muted;
    return batches.isEmpty() ? publish() : NO_OFFSET;
  }

  private void keep(int database, byte[][] command, boolean replicate, boolean record) {
    boolean isReplicated = replicate && sink != null;
    boolean isRecorded = record && recorder != null;
    if (isReplicated || isRecorded) {
      try {
        pending.add(new Effect(database, command, isReplicated, isRecorded));
        pendingBytes += Arguments.memoryBytes(command);
      } catch (OutOfMemoryError e) {
        if (sink != null) {
          sink.abandon(e);
        }
        if (recorder != null) {
          recorder.abandon(e);
        }
      }
    }
  }

  private long publish() {
    publishedVersion = committedVersion;
    if (recorder != null) {
      recordPending(recorder);
    }
    long offset = sink == null ? NO_OFFSET : replicatePending(sink);
    pending.clear();
    pendingBytes = 0;
    committed = 0;
    return offset;
  }

  private void recordPending(Recorder archive) {
    int count = 0;
    for (int i = 0; i < pending.size(); i++) {
      count += pending.get(i).isRecorded ? 1 : 0;
    }
    if (count == 0) {
      return;
    }
    try {
      archive.beginRecord(publishedVersion, count);
      for (int i = 0; i < pending.size(); i++) {
        Effect effect = pending.get(i);
        if (effect.isRecorded) {
          archive.addCommand(effect.database, effect.command);
        }
      }
      archive.endRecord();
    } catch (OutOfMemoryError e) {
      archive.abandon(e);
    }
  }

  private long replicatePending(Sink stream) {
    try {
      pending.removeIf(effect -> !effect.isReplicated);
      if (pending.isEmpty()) {
        return NO_OFFSET;
      }
      Effect first = pending.get(0);
      if (pending.size() == 1) {
        return stream.write(first.database, first.command);
      }
      stream.write(first.database, MULTI);
      pending.forEach(effect -> stream.write(effect.database, effect.command));
      return stream.write(pending.get(pending.size() - 1).database, EXEC);
    } catch (OutOfMemoryError e) {
      stream.abandon(e);
      return NO_OFFSET;
    }
  }
}
