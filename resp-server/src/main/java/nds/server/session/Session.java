package nds.server.session;

import java.util.concurrent.CompletableFuture;
import nds.engine.Database;
import nds.server.command.Call;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.resp.ReplyTooLargeException;
import nds.server.resp.ReplyWriter;
import nds.server.resp.RespWriter;
import nds.server.stats.ServerStats;
import org.jspecify.annotations.Nullable;

/**
 * A client's state, as commands see it.
 *
 * <p>An <em>inner</em> session runs the commands of a script, of TARGET or of an AOF. It has no
 * connection, and never waits.
 */
public final class Session {
  /** Implemented by the server's {@link Call}, which hides the session from data commands. */
  public interface Holder {
    Session session();
  }

  private final long id;
  private final ServerStats stats;
  private final ClientProfile profile = new ClientProfile();
  private final ClientTraffic traffic = new ClientTraffic();
  private final RequestProgress progress = new RequestProgress();
  private @Nullable Connection connection;
  private ReplyWriter reply;
  private CommandTable commands;
  private Database database;
  private Session caller = this;
  private ClientType replicationRole = ClientType.NORMAL;
  private WaitReason waitReason = WaitReason.NONE;
  private @Nullable MultiQueue multi;
  private @Nullable Command lastCommand;
  private @Nullable SessionObserver observer;
  private @Nullable CommandError innerError;
  private boolean subscribed;
  private long replicatedOffset;
  private long errorReplies;

  /** The generation that must be durable before the pending output is sent, or 0. */
  long requiredGeneration;

  /** The generation that holds its last write, or 0. */
  long writtenGeneration;

  Session(long id, CommandTable commands, Database database, ReplyWriter reply, ServerStats stats) {
    this.id = id;
    this.commands = commands;
    this.database = database;
    this.reply = reply;
    this.stats = stats;
  }

  public static Session inner(
      CommandTable commands, Database database, ReplyWriter reply, ServerStats stats) {
    return new Session(0, commands, database, reply, stats);
  }

  public static Session of(Call call) {
    return ((Holder) call).session();
  }

  public long id() {
    return id;
  }

  public boolean isInner() {
    return connection == null;
  }

  /** Throws for an inner session. Commands that need a connection are declared "noscript". */
  public Connection connection() {
    if (connection == null) {
      throw new IllegalStateException("an inner session has no connection");
    }
    return connection;
  }

  /** Returns the client's address, such as "127.0.0.1:6379". */
  public String remoteAddress() {
    return connection == null ? Endpoint.NO_ADDRESS : connection.endpoint().remoteAddress();
  }

  public Outbox outbox() {
    return connection().outbox();
  }

  /** Returns the writer for replies. Other messages go through {@link Outbox#push}. */
  public ReplyWriter reply() {
    return reply;
  }

  /** Replies with an error, and counts it. A client that has no room even for this is closed. */
  public void replyError(CommandError error) {
    stats.errors.merge(error.code(), 1L, Long::sum);
    caller.errorReplies++;
    if (caller.observer != null) {
      caller.observer.failed(error);
    }
    if (connection == null) {
      innerError = error;
      return;
    }
    try {
      reply.error(error.reply());
    } catch (ReplyTooLargeException e) {
      connection.abandon(e);
    }
  }

  /** Counts the error replies to this session and to the inner sessions that act for it. */
  public long errorReplies() {
    return errorReplies;
  }

  /** Returns the error of an inner session's last command, or null. */
  public @Nullable CommandError innerError() {
    return innerError;
  }

  public void setInnerError(@Nullable CommandError error) {
    innerError = error;
  }

  /** Returns the table in which its requests are looked up. */
  public CommandTable commands() {
    return commands;
  }

  /** Gives the session other commands, from its next request on. */
  public void setCommands(CommandTable commands) {
    this.commands = commands;
  }

  /** Gives the session another protocol's commands and replies, before its first request. */
  public void switchProtocol(CommandTable commands, RespWriter writer) {
    this.commands = commands;
    outbox().replaceWriter(writer);
  }

  public Database database() {
    return database;
  }

  public void select(Database database) {
    this.database = database;
  }

  /** Returns the commands queued since MULTI, or null outside MULTI. */
  public @Nullable MultiQueue multi() {
    return multi;
  }

  public void setMulti(@Nullable MultiQueue multi) {
    this.multi = multi;
  }

  public ClientProfile profile() {
    return profile;
  }

  public ClientTraffic traffic() {
    return traffic;
  }

  public RequestProgress progress() {
    return progress;
  }

  /** Whether the session's user may send this request. The server's own sessions may send any. */
  public boolean permits(Command command, byte[][] args) {
    return profile.user == null || profile.user.permits(command, args, database.index());
  }

  public ClientType type() {
    return subscribed && replicationRole == ClientType.NORMAL ? ClientType.PUBSUB : replicationRole;
  }

  /** Makes it the session of a replica or of the master. */
  public void setReplicationRole(ClientType role) {
    replicationRole = role;
  }

  /** Whether this is the master's session, or an inner session that acts for it. */
  public boolean actsForMaster() {
    return caller.replicationRole == ClientType.MASTER;
  }

  /** Whether its commands come from a master or a file, and so have already succeeded elsewhere. */
  public boolean isReplay() {
    return profile.replays || caller.profile.replays;
  }

  /** Returns the generation that holds its last write, or 0 if it has not written. */
  public long writtenGeneration() {
    return writtenGeneration;
  }

  /** Returns the replication offset after its last write. */
  public long replicatedOffset() {
    return replicatedOffset;
  }

  public void setReplicatedOffset(long offset) {
    replicatedOffset = offset;
  }

  /** Returns the session that an inner session acts for. Any other session is its own caller. */
  public Session caller() {
    return caller;
  }

  public void setCaller(Session caller) {
    this.caller = caller;
  }

  public void setSubscribed(boolean subscribed) {
    this.subscribed = subscribed;
  }

  /** RESP2 cannot tell a message from a reply, so its subscribers may send few commands. */
  public boolean isResp2Subscriber() {
    return subscribed && reply.protocol() == 2;
  }

  public @Nullable SessionObserver observer() {
    return observer;
  }

  public void setObserver(@Nullable SessionObserver observer) {
    this.observer = observer;
  }

  /** Returns null before its first request, and after a request that named no command. */
  public @Nullable Command lastCommand() {
    return lastCommand;
  }

  public void setLastCommand(@Nullable Command command) {
    lastCommand = command;
  }

  public WaitReason waitReason() {
    return waitReason;
  }

  /** Whether it is blocked in Redis's sense: by a blocking command or by a pause. */
  public boolean isBlocked() {
    return waitReason == WaitReason.BLOCKED || waitReason == WaitReason.PAUSED;
  }

  /** Stops running its requests until {@link #resume}. */
  public void suspend(WaitReason reason) {
    waitReason = reason;
  }

  /** Suspends it until the future completes or fails, which must happen on the command thread. */
  public void suspendUntil(WaitReason reason, CompletableFuture<?> future) {
    suspend(reason);
    var unused = future.whenComplete((result, failure) -> resume());
  }

  public void resume() {
    waitReason = WaitReason.NONE;
    connection().work();
  }

  /** Like {@link #resume}, for use in the middle of another session's command. */
  public void resumeSoon() {
    waitReason = WaitReason.RESUMING;
    connection().runLater(this::resume);
  }

  void attach(Connection connection) {
    this.connection = connection;
  }

  void setReply(ReplyWriter writer) {
    reply = writer;
  }
}
