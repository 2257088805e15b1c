package nds.server.core;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import nds.engine.Database;
import nds.server.protocol.ReplyWriter;
import org.jspecify.annotations.Nullable;

/**
 * One connection's state, and the loop that works through its requests in order.
 *
 * <p>A client that is behind with reading its replies is made to wait, so they take no memory. But
 * many clients send a whole pipeline before they read, so once its requests pile up too it is
 * served anyway, and its replies go to a file.
 */
public final class Client {
  private static final long MAX_QUEUED_BYTES = 256 * 1024;
  private static final long SEND_EARLY_BYTES = 64 * 1024;

  private final Node node;
  private final long id;
  private final Connection connection;
  private final ReplyWriter reply;
  private final List<Runnable> closeActions = new ArrayList<>(0);
  final RequestQueue requests = new RequestQueue();

  private Database database;
  private @Nullable Transaction transaction;
  private String name = "";
  private long lastActiveMillis;

  /** How often the first request has been parked for the disk. */
  int fetches;

  /** What the first request's random picks come from; 0 until it makes one. */
  long randomSeed;

  /** Whether the pending replies tell of writes that must be durable first. */
  boolean owesSync;

  private boolean working;
  private boolean suspended;
  private boolean syncing;
  private boolean sendScheduled;
  private boolean hungUp;
  private @Nullable String lastWords;
  private boolean closing;
  private boolean closed;

  Client(Node node, long id, Connection connection, ReplyWriter reply) {
    this.node = node;
    this.id = id;
    this.connection = connection;
    this.reply = reply;
    database = node.engine().database(0);
    lastActiveMillis = node.tickMillis();
  }

  public long id() {
    return id;
  }

  public Connection connection() {
    return connection;
  }

  /** Whoever writes here outside the client's own command must call {@link #sendSoon}. */
  public ReplyWriter reply() {
    return reply;
  }

  public Database database() {
    return database;
  }

  public void select(Database database) {
    this.database = database;
  }

  /** Null outside MULTI. */
  public @Nullable Transaction transaction() {
    return transaction;
  }

  public void setTransaction(@Nullable Transaction transaction) {
    this.transaction = transaction;
  }

  /** Empty if it has none. */
  public String name() {
    return name;
  }

  public void setName(String name) {
    this.name = name;
  }

  /** Makes it as it was when it connected. */
  public void reset() {
    node.watches().endTransaction(this);
    database = node.engine().database(0);
    reply.setProtocol(2);
    name = "";
  }

  public long lastActiveMillis() {
    return lastActiveMillis;
  }

  /** Whether it waits for a key, the disk or anything else. */
  public boolean isWaiting() {
    return suspended || syncing;
  }

  public long inputBytes() {
    return requests.bytes()
        + connection.partialRequestBytes()
        + (transaction == null ? 0 : transaction.bytes());
  }

  public long outputBytes() {
    return reply.pendingBytes() + connection.unsentBytes();
  }

  public void onClose(Runnable action) {
    closeActions.add(action);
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
    if (!hungUp) {
      hungUp = true;
      lastWords = error;
    }
    if (error == null && node.blocking().isBlocked(this)) {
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
      if (hungUp && !isWaiting() && requests.first() == null) {
        sayLastWords();
      }
    } finally {
      working = false;
    }
    send();
    connection.setReading(!hungUp && requests.bytes() <= MAX_QUEUED_BYTES);
  }

  /** Sends what others have written, once the running task has ended. */
  public void sendSoon() {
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
    if (!closed) {
      connection.close();
      release();
    }
  }

  public boolean isClosed() {
    return closed;
  }

  /** At shutdown. Replies that promise durability are sent only if the last flush gave it. */
  void stop(boolean durable) {
    if (durable || !(owesSync || syncing)) {
      connection.send(reply);
    }
    close();
  }

  boolean hasHungUp() {
    return hungUp && lastWords == null;
  }

  void suspend() {
    suspended = true;
  }

  void resume() {
    suspended = false;
    work();
  }

  /** For use in the middle of another client's command. */
  void resumeSoon() {
    node.thread().execute(this::resume);
  }

  private void runRequests() {
    for (byte[][] request = requests.first();
        request != null && mayGoOn();
        request = requests.first()) {
      if (node.dispatcher().dispatch(this, request)) {
        requests.removeFirst();
        fetches = 0;
        randomSeed = 0;
      }
      if (reply.pendingBytes() > SEND_EARLY_BYTES) {
        send();
      }
    }
  }

  private boolean mayGoOn() {
    return !isWaiting()
        && !node.isStopping()
        && (requests.bytes() > MAX_QUEUED_BYTES || !connection.isBackedUp());
  }

  private void sayLastWords() {
    if (lastWords != null && !closing) {
      node.dispatcher().replyError(this, CommandError.of(lastWords));
    }
    closing = true;
  }

  private void send() {
    if (closed || syncing) {
      return;
    }
    if (owesSync) {
      awaitSync();
    } else if (closing) {
      connection.send(reply);
      connection.closeWhenSent();
      release();
    } else if (reply.pendingBytes() > 0 && !connection.isBackedUp()) {
      connection.send(reply);
    }
  }

  /** The replies stay held through failed flushes, since those are repeated. */
  private void awaitSync() {
    syncing = true;
    owesSync = false;
    var unused =
        node.engine()
            .flush()
            .whenComplete(
                (durable, failure) -> {
                  syncing = false;
                  owesSync |= failure != null;
                  send();
                  work();
                });
  }

  private void release() {
    closed = true;
    closing = true;
    requests.clear();
    reply.discard();
    node.blocking().forget(this);
    node.watches().unwatch(this);
    node.clients().remove(this);
    closeActions.forEach(Runnable::run);
  }
}
