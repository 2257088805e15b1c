package nds.server.changelog;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import nds.server.base.Text;
import nds.server.command.Arguments;
import org.jspecify.annotations.Nullable;

/**
 * Collects the <em>effects</em> of writes: commands that make the same change on any server. It
 * hashes them into {@code dbversion} and passes them to the replication stream.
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

  private record Effect(int database, byte[][] command) {}

  /** The state at the start of a batch. */
  private record BatchStart(int pending, long version, long expiries, boolean muted) {}

  private final List<Effect> pending = new ArrayList<>();
  private final ArrayDeque<BatchStart> batches = new ArrayDeque<>();
  private @Nullable Sink sink;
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

  public void setDbVersion(long dbVersion) {
    publishedVersion = dbVersion;
    committedVersion = dbVersion;
    runningVersion = dbVersion;
  }

  /** Returns at least the memory of the effects that wait for the end of the batch. */
  public long pendingBytes() {
    return pendingBytes;
  }

  /** Without a sink, effects are only hashed. */
  public void setSink(@Nullable Sink sink) {
    this.sink = sink;
  }

  public boolean hasSink() {
    return sink != null;
  }

  /** While the log is muted, writes stay on this server. The end of the batch unmutes it. */
  public void setMuted(boolean muted) {
    this.muted = muted;
  }

  /** Adds an effect of the running transaction. Only a write changes {@code dbversion}. */
  public void append(int database, byte[][] command, boolean isWrite) {
    if (isWrite) {
      runningVersion = DbVersion.after(runningVersion, database, command);
    }
    if (!muted) {
      keepForSink(database, command);
    }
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
    keepForSink(database, command);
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
   * Puts one command in place of all effects of the innermost batch. It does nothing if a key
   * expired in the batch, because a replica that ran the command would still see that key.
   */
  public void replaceBatch(int database, byte[][] command) {
    BatchStart start = batches.getLast();
    if (expiries == start.expiries) {
      pending.subList(start.pending, pending.size()).clear();
      runningVersion = start.version;
      append(database, command, true);
      commit();
    }
  }

  /** Returns the stream's offset after the batch, or {@link #NO_OFFSET}. */
  public long endBatch() {
    muted = batches.removeLast().muted;
    return batches.isEmpty() ? publish() : NO_OFFSET;
  }

  private void keepForSink(int database, byte[][] command) {
    if (sink != null) {
      try {
        pending.add(new Effect(database, command));
        pendingBytes += Arguments.memoryBytes(command);
      } catch (OutOfMemoryError e) {
        sink.abandon(e);
      }
    }
  }

  private long publish() {
    publishedVersion = committedVersion;
    long offset = NO_OFFSET;
    Sink stream = sink;
    if (stream != null && !pending.isEmpty()) {
      try {
        offset = writePending(stream);
      } catch (OutOfMemoryError e) {
        stream.abandon(e);
      }
    }
    pending.clear();
    pendingBytes = 0;
    committed = 0;
    return offset;
  }

  private long writePending(Sink stream) {
    Effect first = pending.get(0);
    if (pending.size() == 1) {
      return stream.write(first.database, first.command);
    }
    stream.write(first.database, MULTI);
    pending.forEach(effect -> stream.write(effect.database, effect.command));
    return stream.write(pending.get(pending.size() - 1).database, EXEC);
  }
}
