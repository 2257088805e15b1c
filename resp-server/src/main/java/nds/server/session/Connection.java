package nds.server.session;

import nds.server.base.CoalescedTask;
import nds.server.command.CommandError;
import nds.server.resp.ReplyTooLargeException;
import nds.server.resp.RespWriter;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * A client's requests and replies in flight, and the back-pressure on both.
 *
 * <p>A client that is behind with reading its replies is made to wait, so that they take no memory.
 * But many clients send a whole pipeline before they read. So once a client's requests pile up too,
 * it is served anyway, and its replies go to a file.
 */
public final class Connection {
  private static final long SEND_EARLY_BYTES = 64 * 1024;
  private static final long SEND_EARLY_WHEN_FULL_BYTES = 4 * 1024;

  /** The state only ever moves down this list, and may skip steps. */
  private enum State {
    OPEN,

    /** It takes no more requests or messages, and closes once its replies are sent. */
    DRAINING,

    /** Its requests and replies are dropped, and it closes when the running task has ended. */
    ABORTED,

    /** Its session is released, and the socket is still sending the last replies. */
    LINGERING,

    CLOSED
  }

  private enum Input {
    OPEN,

    /** The input broke the protocol. The requests before the break still run. */
    BROKEN,

    /** The client has closed its side. The requests that it sent still run, unless they block. */
    HUNG_UP
  }

  private final Sessions owner;
  private final Session session;
  private final Endpoint endpoint;
  private final Outbox outbox;
  private final RequestQueue requests = new RequestQueue();
  private final ClientFootprint footprint;
  private final CoalescedTask sendTask;
  private final long connectedMillis;
  private long lastActiveMillis;
  private State state = State.OPEN;
  private Input input = Input.OPEN;
  private @Nullable String protocolError;
  private boolean working;

  Connection(Sessions owner, Session session, Endpoint endpoint, RespWriter wire) {
    this.owner = owner;
    this.session = session;
    this.endpoint = endpoint;
    outbox = new Outbox(owner, this, wire);
    footprint = new ClientFootprint(this);
    sendTask = new CoalescedTask(owner.thread, this::send);
    connectedMillis = owner.clock.tickMillis();
    lastActiveMillis = connectedMillis;
  }

  public Session session() {
    return session;
  }

  public Endpoint endpoint() {
    return endpoint;
  }

  public Outbox outbox() {
    return outbox;
  }

  public ClientFootprint footprint() {
    return footprint;
  }

  /** Returns the requests that have not finished, starting with the running one. */
  public RequestQueue requests() {
    return requests;
  }

  public long connectedMillis() {
    return connectedMillis;
  }

  public long lastActiveMillis() {
    return lastActiveMillis;
  }

  /** Whether the endpoint should read on. If not, {@link Endpoint#setReading} restarts it later. */
  public boolean wantsInput() {
    ClientMemory memory = owner.memory();
    memory.count(this);
    if (hasHungUp() || requests.bytes() > owner.queueLimitBytes()) {
      memory.inputBudget.forget(this);
      return false;
    }
    return memory.inputBudget.admits(this);
  }

  /** Returns how much the endpoint may take in its next read. Any thread may call this. */
  public int readBytes() {
    return owner.memory().inputBudget.readBytes(this);
  }

  /** Queues a request. The endpoint calls {@link #work} when it has no more for now. */
  public void receive(byte[][] request) {
    if (state == State.OPEN) {
      requests.add(request);
      session.traffic().countRequest();
    }
  }

  /**
   * Notes that no more requests will come. Those that have come still run.
   *
   * @param error the reply that follows theirs, or null if the client has hung up
   */
  public void endInput(@Nullable String error) {
    if (input == Input.OPEN) {
      input = Input.BROKEN;
      protocolError = error;
    }
    if (error == null) {
      input = Input.HUNG_UP;
    }
    if (hasHungUp() && session.isBlocked()) {
      sendIfIdle();
      close();
    }
    work();
  }

  public boolean hasHungUp() {
    return input == Input.HUNG_UP;
  }

  /** Runs requests until there are none or one has to wait, and sends the replies. */
  public void work() {
    if (working || isReleased()) {
      return;
    }
    working = true;
    try {
      lastActiveMillis = owner.clock.tickMillis();
      owner.handler.runRequests(session);
      if (input != Input.OPEN && !isWaiting() && requests.first() == null) {
        finishInput();
      }
      working = false;
      if (isClosing() || owner.syncBarrier.holds(session)) {
        send();
      } else {
        owner.sendRounds.add(this);
      }
    } catch (RuntimeException | Error e) {
      working = false;
      abandon(e);
    }
    endpoint.setReading(wantsInput());
    owner.memory().enforce();
  }

  /** Returns the request to run now, or null. It stays queued until {@link #finishRequest}. */
  public byte @Nullable [][] nextRequest() {
    byte[][] request = requests.first();
    if (request == null
        || isWaiting()
        || owner.thread.isStopping()
        || (endpoint.isBackedUp() && requests.bytes() <= owner.queueLimitBytes())) {
      return null;
    }
    if (!session.progress().begun) {
      session.progress().begun = true;
      outbox.nextRequest();
    }
    return request;
  }

  public void finishRequest() {
    requests.removeFirst();
    session.progress().reset();
  }

  /** Sends a pipeline's replies early if they have grown large. Returns whether it did. */
  public boolean sendIfLarge() {
    long bytes = outbox.pendingBytes();
    boolean large =
        bytes > SEND_EARLY_WHEN_FULL_BYTES
            && (bytes > SEND_EARLY_BYTES || owner.replyBuffers().isFull());
    if (large) {
      send();
    }
    return large;
  }

  /** Drops its further requests, and closes once the replies so far are sent. */
  public void closeAfterReplies() {
    if (state == State.OPEN) {
      state = State.DRAINING;
    }
    requests.clear();
    sendSoon();
  }

  /** Drops its requests and replies, and closes at once. */
  public void close() {
    boolean released = isReleased();
    state = State.CLOSED;
    endpoint.close();
    if (!released) {
      release();
    }
    owner.remove(this);
  }

  /** Closes it at the request of a session. If that is its own, the reply is sent first. */
  public void closeAtRequestOf(@Nullable Session requester) {
    if (requester != null && session.equals(requester.caller())) {
      closeAfterReplies();
    } else {
      close();
    }
  }

  /**
   * Like {@link #close}, but safe in the middle of a delivery. Returns false if it was aborted or
   * closed already.
   */
  public boolean abort() {
    if (state == State.ABORTED || state == State.CLOSED) {
      return false;
    }
    state = state == State.LINGERING ? State.CLOSED : State.ABORTED;
    requests.clear();
    outbox.discard();
    runLater(this::close);
    return true;
  }

  /** Aborts it after a failure that leaves a request half done, or a reply half written. */
  public void abandon(Throwable failure) {
    if (failure instanceof ReplyTooLargeException) {
      outbox.drop(String.valueOf(failure.getMessage()));
    } else if (abort()) {
      LoggerFactory.getLogger(Connection.class)
          .error("Closing client {} at {}", session.id(), endpoint.remoteAddress(), failure);
    }
  }

  /** Whether it is closed, or takes no more requests and messages because it soon will be. */
  public boolean isClosing() {
    return state != State.OPEN;
  }

  void logClosing(String reason) {
    LoggerFactory.getLogger(Connection.class)
        .warn("Closing client {} at {}: {}", session.id(), endpoint.remoteAddress(), reason);
  }

  /** Whether its session is suspended, or its output waits for a flush. */
  boolean isWaiting() {
    return session.waitReason() != WaitReason.NONE || outbox.isAwaitingFlush();
  }

  /** Returns the time since the client last sent or took any bytes. It is asked at each tick. */
  long idleMillis() {
    if (endpoint.hasSentMore()) {
      lastActiveMillis = owner.clock.tickMillis();
    }
    return owner.clock.tickMillis() - lastActiveMillis;
  }

  /** Ends it at shutdown. Output that waits for a flush is sent only if the data is durable. */
  void stop(boolean durable) {
    if (durable || !(outbox.isAwaitingFlush() || owner.syncBarrier.holds(session))) {
      outbox.sendAwaitingFlush();
      outbox.sendPending();
    }
    boolean released = isReleased();
    state = State.CLOSED;
    if (!released) {
      release();
    }
  }

  void runLater(Runnable task) {
    owner.thread.execute(task);
  }

  /** Sends a message that has just been pushed. It goes at once if memory for output is short. */
  void sendPushed() {
    if (owner.replyBuffers().isFull() && !working && session.requiredGeneration == 0) {
      send();
    } else {
      sendSoon();
    }
  }

  /** A connection that is working may have half a reply, and sends when it has finished. */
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
    if (state == State.ABORTED
        || isReleased()
        || outbox.isAwaitingFlush()
        || outbox.isInLongReply()) {
      return;
    }
    if (owner.syncBarrier.holds(session)) {
      outbox.holdUntilFlush();
      awaitFlush(session.requiredGeneration);
    } else if (state == State.DRAINING) {
      outbox.sendPending();
      state = State.LINGERING;
      release();
      endpoint.closeWhenSent(() -> owner.remove(this));
    } else if (outbox.pendingBytes() > 0 && !endpoint.isBackedUp()) {
      outbox.sendPending();
    }
  }

  private void sendSoon() {
    if (!working) {
      sendTask.schedule();
    }
  }

  /** The output stays held through failed flushes, since the engine repeats those. */
  private void awaitFlush(long generation) {
    var unused =
        owner
            .syncBarrier
            .whenDurable(generation)
            .whenComplete(
                (durable, failure) -> {
                  if (failure != null && !isReleased()) {
                    awaitFlush(generation);
                  } else {
                    outbox.sendAwaitingFlush();
                    work();
                  }
                });
  }

  private void finishInput() {
    if (protocolError != null && state == State.OPEN) {
      outbox.nextRequest();
      session.replyError(CommandError.of(protocolError));
    }
    if (state == State.OPEN) {
      state = State.DRAINING;
    }
  }

  private boolean isReleased() {
    return state == State.LINGERING || state == State.CLOSED;
  }

  /** The client stays listed, and under the limits on clients, until its socket is closed. */
  private void release() {
    requests.clear();
    outbox.discard();
    session.suspend(WaitReason.NONE);
    owner.handler.release(session);
  }
}
