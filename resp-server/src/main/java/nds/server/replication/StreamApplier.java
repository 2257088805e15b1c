package nds.server.replication;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import nds.engine.Engine;
import nds.engine.StorageException;
import nds.engine.text.Numbers;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.Flag;
import nds.server.config.Config;
import nds.server.config.ReplicationSettings;
import nds.server.session.ClientType;
import nds.server.session.Endpoint;
import nds.server.session.Session;
import nds.server.session.SessionObserver;
import nds.server.session.Sessions;
import nds.snapshot.resp.RespEncoder;
import org.jspecify.annotations.Nullable;

/**
 * Applies the master's stream through a session. The commands are dispatched like any client's, so
 * their cold keys are fetched together. A command joins this server's stream once it is applied,
 * and the commands of a MULTI join it all at once.
 *
 * <p>A command that fails is rolled back, with its whole batch. Replication then halts before it,
 * unless {@code nds-replica-skip-errors} is on.
 */
final class StreamApplier implements Endpoint, SessionObserver {
  /** The most reads of the socket that may wait for the command thread. */
  private static final int MAX_READS = 4;

  private final Config config;
  private final Engine engine;
  private final ReplicationStream stream;
  private final ReplicationStats stats;
  private final MasterConnection connection;
  private final ReplicaLink link;
  private final Session session;
  private final Semaphore room = new Semaphore(MAX_READS);

  /** The requests that are received and not yet in this server's stream. */
  private final ArrayDeque<byte[][]> unapplied = new ArrayDeque<>();

  /** How many of those have been queued by MULTI. */
  private int queued;

  /** The reads whose permits are released once the session's request queue is short again. */
  private int heldReads;

  private boolean requestApplied;
  private int outsideStream;
  private Runnable beforeStream = () -> {};
  private int database;

  /** The first error of the running request, or of the open MULTI. */
  private @Nullable CommandError error;

  /** The command that got that error, which may be one inside a batch. */
  private @Nullable StreamFailure failure;

  private boolean halted;

  StreamApplier(
      Config config,
      Engine engine,
      Sessions sessions,
      ReplicationStream stream,
      ReplicationStats stats,
      MasterConnection connection,
      int database,
      ReplicaLink link) {
    this.config = config;
    this.engine = engine;
    this.stream = stream;
    this.stats = stats;
    this.connection = connection;
    this.link = link;
    this.database = database;
    session = sessions.add(this);
    session.setReplicationRole(ClientType.MASTER);
    session.profile().replays = true;
    session.outbox().turnRepliesOff();
    session.select(engine.database(database));
    session.setObserver(this);
  }

  /** Blocks the link's thread until the command thread can take another read. */
  void awaitRoom() throws IOException {
    try {
      while (!room.tryAcquire(100, TimeUnit.MILLISECONDS)) {
        connection.requireOpen();
      }
    } catch (InterruptedException e) {
      throw new IOException(e);
    }
  }

  /** Leaves the next commands out of the offset. The action runs once they are applied. */
  void leaveOutOfStream(int commands, Runnable action) {
    outsideStream = commands;
    beforeStream = action;
    if (commands == 0) {
      action.run();
    }
  }

  void apply(List<byte[][]> commands) {
    heldReads++;
    unapplied.addAll(commands);
    commands.forEach(session.connection()::receive);
    session.connection().work();
  }

  /** Applies the commands that have been received, and then closes the session. */
  void finish() {
    session.connection().endInput(null);
  }

  void drop() {
    session.connection().close();
  }

  long unappliedBytes() {
    long[] bytes = {0};
    RespEncoder encoder = new RespEncoder();
    unapplied.forEach(
        command -> encoder.writeCommand(command, (part, offset, length) -> bytes[0] += length));
    return bytes[0];
  }

  /** The running request has changed the data, and a flush may be next. */
  @Override
  public void writeCommitted() {
    if (!requestApplied) {
      requestApplied = true;
      for (int left = queued + 1; left > 0; left--) {
        record(unapplied.removeFirst());
      }
      queued = 0;
      link.health.noteProgress();
    }
  }

  @Override
  public void failed(CommandError reply) {
    stats.failedCommands.increment();
    error = error == null ? reply : error;
  }

  @Override
  public void ran(Call call) {
    if (error != null && failure == null) {
      failure = StreamFailure.of(call.command(), call.args(), error);
    }
  }

  @Override
  public void requestEnded() {
    if (session.connection().isClosing()) {
      return;
    }
    if (error != null) {
      requestFailed(error);
    } else if (session.multi() == null) {
      writeCommitted();
    } else {
      queued++;
    }
    requestApplied = false;
    if (outsideStream == 0 && stream.backlog() == null) {
      // The offset is lost, so only a new sync can go on from here.
      session.connection().closeAfterReplies();
    }
  }

  private void requestFailed(CommandError reply) {
    if (failure == null) {
      // It was refused, and never ran.
      byte[][] request = unapplied.stream().skip(queued).findFirst().orElseThrow();
      failure = StreamFailure.of(session.lastCommand(), request, reply);
    }
    if (requestApplied) {
      // It failed after its commit, so no flush may pass this data off as the master's.
      stream.makeDbVersionUnique();
      stream.discard();
      halt(failure);
    } else if (!config.get(ReplicationSettings.SKIP_ERRORS)
        || reply.kind() == CommandError.Kind.RESOURCE) {
      halt(failure);
    } else if (session.multi() == null) {
      skip(failure);
    } else {
      queued++;
    }
  }

  private void halt(StreamFailure cause) {
    halted = true;
    link.halt(cause);
    session.connection().closeAfterReplies();
  }

  /** Moves the offset past the failed request, or past its whole MULTI. */
  private void skip(StreamFailure cause) {
    // Without the database, the writes that follow would land in another.
    if (unapplied.stream().limit(queued + 1L).anyMatch(this::selectsMissingDatabase)) {
      halt(
          StreamFailure.of(
              session.commands().named(Text.bytes("select")),
              RespEncoder.words("SELECT"),
              CommandError.noSuchDatabase()));
      return;
    }
    try {
      link.divergence.mark(Divergence.Cause.SKIPPED);
    } catch (StorageException e) {
      halt(new StreamFailure(cause.command(), cause.key(), "IOERR " + e.getMessage()));
      return;
    }
    link.health.noteSkipped(cause);
    writeCommitted();
    stream.makeDbVersionUnique();
    session.select(engine.database(database));
    error = null;
    failure = null;
  }

  private boolean selectsMissingDatabase(byte[][] request) {
    Command command = session.commands().findByAnyName(request);
    if (command == null || !command.has(Flag.SELECTS_DATABASE)) {
      return false;
    }
    long index =
        request.length == 2 && Numbers.isLong(request[1]) ? Numbers.parseLong(request[1]) : -1;
    return index < 0 || index >= engine.databases();
  }

  @Override
  public String remoteAddress() {
    return connection.master.toString();
  }

  @Override
  public String localAddress() {
    return connection.localAddress();
  }

  @Override
  public void setReading(boolean reading) {
    if (reading) {
      room.release(heldReads);
      heldReads = 0;
    }
  }

  @Override
  public void close() {
    connection.post(() -> link.applierEnded(halted));
  }

  private void record(byte[][] request) {
    if (outsideStream > 0) {
      if (--outsideStream == 0) {
        beforeStream.run();
      }
      return;
    }
    Command command = session.commands().findByAnyName(request);

    boolean isWrite = command != null && (command.has(Flag.WRITE) || command.has(Flag.RUNS_SCRIPT));
    if (isWrite) {
      stream.hashWrite(database, request);
    } else if (command != null
        && command.has(Flag.SELECTS_DATABASE)
        && request.length == 2
        && Numbers.isLong(request[1])) {
      database = (int) Numbers.parseLong(request[1]);
    }
    stream.relay(request, database, command == null || !command.has(Flag.HEARTBEAT));
  }
}
