package nds.server.session;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import nds.engine.Database;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.exec.Dispatcher;
import nds.server.exec.Node;
import nds.server.resp.ReplyBuffers;
import nds.server.resp.ReplyTooLargeException;
import nds.server.resp.ReplyWriter;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * One connection's state, and the loop that works through its requests in order.
 *
 * <p>A client that is behind with reading its replies is made to wait, so they take no memory. But
 * many clients send a whole pipeline before they read, so once its requests pile up too it is
 * served anyway, and its replies go to a file.
 */
public final class Session {
  private static final long SEND_EARLY_BYTES = 64 * 1024;
  private static final long SEND_EARLY_WHEN_FULL_BYTES = 4 * 1024;

  private final Node node;
  private final long id;
  private final Endpoint connection;
  private final Outbox outbox;
  private final ClientProfile profile = new ClientProfile();
  private final ClientFootprint footprint = new ClientFootprint(this);
  private final long connectedMillis;
  public final RequestQueue requests = new RequestQueue();

  private CommandTable commands;
  private Database database;
  private @Nullable MultiQueue transaction;
  private boolean subscribed;
  private long lastActiveMillis;

  private ClientType role = ClientType.NORMAL;
  public Session caller = this;
  public @Nullable Command lastCommand;
  public @Nullable SessionObserver observer;

  /** How often the first request has been parked for the disk. */
  public int fetches;

  /** What the first request's random picks come from; 0 until it makes one. */
  public long randomSeed;

  /** The generation that must be durable before the pending output is sent, or 0. */
  long requiredGeneration;

  /** Whether the first request has already been slowed for a replica's sake. */
  public boolean delayed;

  public long replicatedOffset;

  /** What tries of the first request that were taken back have used from the disk. */
  public long coldRows;

  /** The look-ups that the first request had counted when it was last parked. */
  public long countedLookups;

  private boolean firstRequestBegun;
  private boolean working;
  private boolean suspended;
  private boolean syncing;
  private boolean sendScheduled;
  private boolean inputEnded;
  private boolean hungUp;
  private @Nullable String lastWords;
  private boolean closing;
  private boolean dropped;
  private boolean closed;

  public Session(Node node, long id, Endpoint connection, ReplyBuffers replyBuffers) {
    this.node = node;
    this.id = id;
    this.connection = connection;
    outbox = new Outbox(node, this, replyBuffers);
    commands = node.commands();
    connectedMillis = node.tickMillis();
    database = node.engine().database(0);
    lastActiveMillis = node.tickMillis();
  }

  public long id() {
    return id;
  }

  public Endpoint endpoint() {
    return connection;
  }

  /** For the answer to its own request. Anything else goes through {@link Outbox#push}. */
  public ReplyWriter reply() {
    return outbox.replies;
  }

  public Outbox outbox() {
    return outbox;
  }

  /** Where its requests are looked up. */
  public CommandTable commands() {
    return commands;
  }

  /** Gives it another protocol's commands and replies, before its first request. */
  public void switchProtocol(CommandTable commands, ReplyWriter writer) {
    this.commands = commands;
    outbox.wire = writer;
    outbox.replies = writer;
  }

  public Database database() {
    return database;
  }

  public void select(Database database) {
    this.database = database;
  }

  /** Null outside MULTI. */
  public @Nullable MultiQueue multi() {
    return transaction;
  }

  /** Its transaction if the command is EXEC, and otherwise null. */
  public @Nullable MultiQueue transactionRunBy(Command command) {
    return transaction != null && command.name().equals("exec") ? transaction : null;
  }

  public void setMulti(@Nullable MultiQueue transaction) {
    this.transaction = transaction;
  }

  public ClientProfile profile() {
    return profile;
  }

  public ClientType type() {
    return subscribed && role == ClientType.NORMAL ? ClientType.PUBSUB : role;
  }

  /** Makes it a replica's or a master's connection. */
  public void setReplicationRole(ClientType role) {
    this.role = role;
  }

  /** The replication offset after its last write. */
  public long replicatedOffset() {
    return replicatedOffset;
  }

  /** The client that an {@link InnerSession} acts for. Any other is its own caller. */
  public Session caller() {
    return caller;
  }

  public void setSubscribed(boolean subscribed) {
    this.subscribed = subscribed;
  }

  /** RESP2 cannot tell a message from a reply, so its subscribers may do little else. */
  public boolean isResp2Subscriber() {
    return subscribed && reply().protocol() == 2;
  }

  public void setObserver(@Nullable SessionObserver observer) {
    this.observer = observer;
  }

  /** Null before its first request, and after one that named no command. */
  public @Nullable Command lastCommand() {
    return lastCommand;
  }

  /** RESET. */
  public void reset() {
    node.clients().forgetState(this);
    database = node.engine().database(0);
    outbox.reset();
    profile.name = "";
    node.clients().greet(this);
  }

  public long connectedMillis() {
    return connectedMillis;
  }

  public long lastActiveMillis() {
    return lastActiveMillis;
  }

  /** Whether it waits for a key, the disk or anything else. */
  public boolean isWaiting() {
    return suspended || syncing;
  }

  /** Whether it waits for a key or for the end of a pause. */
  public boolean isBlocked() {
    return node.blocking().isBlocked(this) || node.pause().holds(this);
  }

  public ClientFootprint footprint() {
    return footprint;
  }

  /** From the connection, after each read. If not, it is told when to go on. */
  public boolean wantsInput() {
    Sessions clients = node.clients();
    clients.memory().count(this);
    if (hungUp || requests.bytes() > clients.queueLimitBytes()) {
      clients.memory().inputBudget.forget(this);
      return false;
    }
    return clients.memory().inputBudget.admits(this);
  }

  /** How much the connection may take in its next read. */
  public int readBytes() {
    return node.clients().memory().inputBudget.readBytes(this);
  }

  /** From the connection, which calls {@link #work} when it has no more for now. */
  public void receive(byte[][] request) {
    if (!closing) {
      requests.add(request);
    }
  }

  /**
   * From the connection: no more will come. What has come is still carried out, and then the error,
   * if any, is sent.
   */
  public void endInput(@Nullable String error) {
    if (!inputEnded) {
      inputEnded = true;
      lastWords = error;
    }
    hungUp |= error == null;
    if (hungUp && isBlocked()) {
      sendIfIdle();
      close();
    }
    work();
  }

  /** Runs requests until there are none or one has to wait, and sends the replies. */
  public void work() {
    if (working || closed) {
      return;
    }
    working = true;
    try {
      lastActiveMillis = node.tickMillis();
      runRequests();
      if (inputEnded && !isWaiting() && requests.first() == null) {
        sayLastWords();
      }
      working = false;
      if (closing || owesSync()) {
        send();
      } else {
        node.clients().sendRounds.add(this, node.dispatcher().stopwatchNanos());
      }
    } catch (RuntimeException | Error e) {
      working = false;
      abandon(e);
    }
    connection.setReading(wantsInput());
    node.clients().memory().enforce();
  }

  /** Sends a message that has just been pushed: at once if memory for output is short. */
  void sendPushed() {
    if (node.clients().replyBuffers().isFull() && !working && requiredGeneration == 0) {
      send();
    } else {
      sendSoon();
    }
  }

  /** Sends what others have written, once the running task has ended. */
  private void sendSoon() {
    if (!sendScheduled && !working) {
      sendScheduled = true;
      node.thread()
          .execute(
              () -> {
                sendScheduled = false;
                send();
              });
    }
  }

  /** Holds the client until the future completes, in whatever way, on the command thread. */
  public void suspendUntil(CompletableFuture<?> future) {
    suspend();
    var unused = future.whenComplete((result, failure) -> resume());
  }

  /** Drops its further requests, and closes once the replies so far are sent. */
  public void closeAfterReplies() {
    closing = true;
    requests.clear();
    sendSoon();
  }

  /** Drops its requests and replies. */
  public void close() {
    dropped = true;
    connection.close();
    if (!closed) {
      release();
    }
    node.clients().remove(this);
  }

  /** Whether it is closed, or takes no more requests and messages because it soon will be. */
  public boolean isClosing() {
    return closing;
  }

  /** Like {@link #close}, but safe in the middle of a delivery. Returns false if it is too late. */
  public boolean closeSoon() {
    if (dropped) {
      return false;
    }
    dropped = true;
    closing = true;
    requests.clear();
    outbox.discard();
    node.thread().execute(this::close);
    return true;
  }

  /** After a failure that leaves a request half done, or a reply half written. */
  public void abandon(Throwable failure) {
    if (failure instanceof ReplyTooLargeException) {
      outbox.drop(String.valueOf(failure.getMessage()));
    } else if (closeSoon()) {
      LoggerFactory.getLogger(Session.class)
          .error("Closing client {} at {}", id, connection.remoteAddress(), failure);
    }
  }

  /** The time since it last sent or took any bytes. Asked at each tick. */
  long idleMillis() {
    if (connection.hasSentMore()) {
      lastActiveMillis = node.tickMillis();
    }
    return node.tickMillis() - lastActiveMillis;
  }

  /** At shutdown. Replies that promise durability are sent only if the last flush gave it. */
  public void stop(boolean durable) {
    if (durable || !(syncing || owesSync())) {
      outbox.sendAwaitingFlush();
      connection.send(outbox.wire);
    }
    dropped = true;
    if (!closed) {
      release();
    }
  }

  public boolean hasHungUp() {
    return hungUp;
  }

  public void suspend() {
    suspended = true;
  }

  public void resume() {
    suspended = false;
    work();
  }

  public void suspendFor(long millis) {
    suspend();
    var unused = node.thread().schedule(this::resume, millis, TimeUnit.MILLISECONDS);
  }

  /** For use in the middle of another client's command. */
  public void resumeSoon() {
    node.thread().execute(this::resume);
  }

  private void runRequests() {
    Dispatcher dispatcher = node.dispatcher();
    dispatcher.restartStopwatch();
    int hinted = 0;
    for (byte[][] request = requests.first();
        request != null && mayGoOn();
        request = requests.first()) {
      if (--hinted <= 0) {
        hinted = dispatcher.hints.give(this);
      }
      if (!firstRequestBegun) {
        outbox.nextRequest();
      }
      firstRequestBegun = !dispatcher.dispatch(this, request);
      if (!firstRequestBegun) {
        requests.removeFirst();
        fetches = 0;
        countedLookups = 0;
        delayed = false;
        randomSeed = 0;
      }
      long pendingBytes = outbox.pendingBytes();
      if (pendingBytes > SEND_EARLY_WHEN_FULL_BYTES
          && (pendingBytes > SEND_EARLY_BYTES || node.clients().replyBuffers().isFull())) {
        send();
        dispatcher.restartStopwatch();
      }
    }
  }

  private boolean mayGoOn() {
    return !isWaiting()
        && !node.isStopping()
        && (!connection.isBackedUp() || requests.bytes() > node.clients().queueLimitBytes());
  }

  private void sayLastWords() {
    if (lastWords != null && !closing) {
      outbox.nextRequest();
      node.dispatcher().replyError(this, CommandError.of(lastWords));
    }
    closing = true;
  }

  /** One that is at work may have half a reply, and sends when it has done. */
  void sendIfIdle() {
    try {
      if (!working) {
        send();
      }
    } catch (RuntimeException | Error e) {
      abandon(e);
    }
  }

  void send() {
    outbox.enforceLimits();
    if (closed || dropped || syncing) {
      return;
    }
    if (owesSync()) {
      outbox.setAsideUntilFlush();
      awaitSync(requiredGeneration);
    } else if (closing) {
      connection.send(outbox.wire);
      release();
      connection.closeWhenSent(() -> node.clients().remove(this));
    } else if (outbox.pendingBytes() > 0 && !connection.isBackedUp()) {
      connection.send(outbox.wire);
    }
  }

  /** The replies stay held through failed flushes, since those are repeated. */
  private void awaitSync(long generation) {
    syncing = true;
    var unused =
        node.stats()
            .timed("sync-wait", node.engine().flush(generation))
            .whenComplete(
                (durable, failure) -> {
                  if (failure != null && !closed) {
                    awaitSync(generation);
                  } else {
                    syncing = false;
                    outbox.sendAwaitingFlush();
                    work();
                  }
                });
  }

  private boolean owesSync() {
    return node.syncBarrier().holds(this);
  }

  /** It stays among the clients, and under their limits, until its socket is closed. */
  private void release() {
    closed = true;
    closing = true;
    requests.clear();
    outbox.discard();
    node.blocking().forget(this);
    node.pause().forget(this);
    node.clients().forgetState(this);
  }
}
