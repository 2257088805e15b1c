package nds.server.changelog;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.Flag;
import nds.server.session.ClientType;
import nds.server.session.RequestQueue;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/**
 * Turns what commands did into commands that do the same anywhere, and hashes those into {@code
 * dbversion}. They are handed on at the commit, or at the end of the group, before any flush can
 * see the change: so a flush stores the position that belongs to its data.
 */
public final class ChangeLog {
  private static final byte[][] MULTI = {Text.bytes("MULTI")};
  private static final byte[][] EXEC = {Text.bytes("EXEC")};
  private static final byte[] DEL = Text.bytes("DEL");

  /** The replication stream. */
  public interface Sink {
    /** Returns the offset after the command. */
    long write(int database, byte[][] command);

    /** A change that has committed cannot be sent, so the stream must not go on. */
    void abandon(OutOfMemoryError failure);
  }

  private record Effect(int database, byte[][] command, boolean isExpiry) {}

  /** The state at the start of a group. */
  private record Mark(
      @Nullable Session author, int held, long version, long expiries, boolean muted) {}

  private final List<Effect> held = new ArrayList<>();
  private final ArrayDeque<Mark> groups = new ArrayDeque<>();
  private @Nullable Sink sink;
  private Runnable afterMasterWrite = () -> {};
  private @Nullable Call call;
  private @Nullable Session author;
  private boolean rewritten;
  private boolean muted;
  private long expiries;
  private long heldBytes;

  /** How many of the held effects belong to commands that have committed. */
  private int committed;

  private long handedOnVersion;
  private long committedVersion;
  private long runningVersion;

  public ChangeLog(long dbVersion) {
    setDbVersion(dbVersion);
  }

  public long dbVersion() {
    return handedOnVersion;
  }

  public void setDbVersion(long dbVersion) {
    handedOnVersion = dbVersion;
    committedVersion = dbVersion;
    runningVersion = dbVersion;
  }

  /** At least the memory of the effects that wait for the end of the group. */
  public long heldBytes() {
    return heldBytes;
  }

  /** With none, effects are only hashed. */
  public void setSink(@Nullable Sink sink) {
    this.sink = sink;
  }

  /** The master's writes have no effects here. This runs in their place, at the same moment. */
  public void afterMasterWrite(Runnable action) {
    afterMasterWrite = action;
  }

  /** While muted, writes stay on this server. It ends with the group. */
  public void setMuted(boolean muted) {
    this.muted = muted;
  }

  /**
   * Has replicas run one command in place of all effects of the innermost group. Not so if a key
   * expired in it, which a replica would still see.
   */
  public void replaceBatch(byte[][] command) {
    Mark start = groups.getLast();
    if (start.author != null && !isMaster(start.author) && expiries == start.expiries) {
      held.subList(start.held, held.size()).clear();
      runningVersion = start.version;
      add(start.author.database().index(), command, true);
      keep();
    }
  }

  public void begin(Call running) {
    call = running;
    author = running.client().caller();
    rewritten = false;
  }

  /** The running command's request is not what replicas get. Null adds nothing in its place. */
  public void rewrite(Call running, byte @Nullable [][] command) {
    rewritten = true;
    if (command != null && !isMaster(running.client().caller())) {
      add(running.db().index(), command, running.command().has(Flag.WRITE));
    }
  }

  public void expired(int database, byte[] key) {
    byte[][] command = {DEL, key};
    expiries++;
    runningVersion = DbVersion.after(runningVersion, database, command);
    if (sink != null) {
      held.add(new Effect(database, command, true));
    }
  }

  public void commit(boolean changedData) {
    Call ended = call;
    call = null;
    if (ended != null && isMaster(ended.client().caller())) {
      author = null;
      if (groups.isEmpty() && ended.command().has(Flag.WRITE)) {
        afterMasterWrite.run();
      }
      return;
    }
    if (ended != null && changedData && !rewritten) {
      add(ended.db().index(), ended.args(), ended.command().has(Flag.WRITE));
    }
    keep();
    if (groups.isEmpty()) {
      handOn();
    }
  }

  /**
   * A command that fails after a flush in its middle does not take back the expiries before that,
   * so they are sent all the same. Deleting a key that is due does no harm.
   */
  public void discard(boolean willRunAgain) {
    call = null;
    runningVersion = committedVersion;
    List<Effect> uncommitted = held.subList(committed, held.size());
    uncommitted.removeIf(effect -> willRunAgain || !effect.isExpiry);
    for (Effect expiry : uncommitted) {
      runningVersion = DbVersion.after(runningVersion, expiry.database, expiry.command);
    }
    commit(false);
  }

  public void beginGroup(@Nullable Session client) {
    groups.add(
        new Mark(
            client == null ? null : client.caller(),
            held.size(),
            committedVersion,
            expiries,
            muted));
  }

  /** Only a master's group can be rolled back, and it then stays out of the history. */
  public void endGroup(boolean rolledBack) {
    Mark start = groups.removeLast();
    author = start.author;
    muted = start.muted;
    if (groups.isEmpty() && author != null && isMaster(author)) {
      author = null;
      if (!rolledBack) {
        afterMasterWrite.run();
      }
    } else if (groups.isEmpty()) {
      handOn();
    }
  }

  private static boolean isMaster(Session client) {
    return client.type() == ClientType.MASTER;
  }

  private void add(int database, byte[][] command, boolean isWrite) {
    if (isWrite) {
      runningVersion = DbVersion.after(runningVersion, database, command);
    }
    if (sink != null && !muted) {
      try {
        held.add(new Effect(database, command, false));
        heldBytes += RequestQueue.bytesOf(command);
      } catch (OutOfMemoryError e) {
        sink.abandon(e);
      }
    }
  }

  private void keep() {
    committed = held.size();
    committedVersion = runningVersion;
  }

  private void handOn() {
    handedOnVersion = committedVersion;
    Session client = author;
    author = null;
    heldBytes = 0;
    if (held.isEmpty()) {
      return;
    }
    Sink stream = sink;
    if (stream != null) {
      try {
        long offset = writeHeld(stream);
        if (client != null) {
          client.replicatedOffset = offset;
        }
      } catch (OutOfMemoryError e) {
        stream.abandon(e);
      }
    }
    held.clear();
    committed = 0;
  }

  private long writeHeld(Sink stream) {
    Effect first = held.get(0);
    if (held.size() == 1) {
      return stream.write(first.database, first.command);
    }
    stream.write(first.database, MULTI);
    held.forEach(effect -> stream.write(effect.database, effect.command));
    return stream.write(held.get(held.size() - 1).database, EXEC);
  }
}
