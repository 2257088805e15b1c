package nds.server.session;

import java.util.ArrayList;
import java.util.function.Consumer;
import nds.server.config.OutputLimits;
import nds.server.config.Settings;
import nds.server.resp.ReplyTooLargeException;
import nds.server.resp.ReplyWriter;
import nds.server.resp.RespWriter;
import org.jspecify.annotations.Nullable;

/**
 * One client's output: its replies, unless it has turned them off, and the messages that are pushed
 * between them. A message that arises during the client's own request is held until the reply is
 * complete, since that reply may still be rewound.
 */
public final class Outbox {
  /** As in Redis, output up to this size never counts against a limit. */
  private static final long UNCOUNTED_BYTES = 16 * 1024;

  private static final long HELD_MESSAGE_BYTES = 64;
  private static final long NEVER = Long.MAX_VALUE;

  /** CLIENT REPLY. */
  private enum Mode {
    ON,
    OFF,
    SKIP_NEXT,
    SKIPPING
  }

  private final Sessions owner;
  private final Connection connection;
  private final Session session;
  private final ArrayList<Consumer<ReplyWriter>> held = new ArrayList<>(0);

  /** The output to send. While replies are off, the session writes them to another writer. */
  private RespWriter output;

  /** Output that waits for a flush. Later messages are kept apart, for they may need another. */
  private @Nullable RespWriter awaitingFlush;

  private Mode mode = Mode.ON;
  private boolean answering;
  private boolean inLongReply;
  private long heldBytes;
  private long overSoftLimitSinceMillis = NEVER;

  Outbox(Sessions owner, Connection connection, RespWriter output) {
    this.owner = owner;
    this.connection = connection;
    session = connection.session();
    this.output = output;
  }

  public void setProtocol(int version) {
    output.setProtocol(version);
    session.reply().setProtocol(version);
  }

  public void turnRepliesOn() {
    mode = Mode.ON;
    session.setReply(output);
  }

  public void turnRepliesOff() {
    mute(Mode.OFF);
  }

  public void skipNextReply() {
    if (mode != Mode.OFF) {
      mode = Mode.SKIP_NEXT;
    }
  }

  /** Sends a message between replies. It may be written later, so its content must not change. */
  public void push(Consumer<ReplyWriter> message) {
    push(message, 0);
  }

  /** Pushes a message that holds {@code contentBytes} of memory until it is written. */
  public void push(Consumer<ReplyWriter> message, long contentBytes) {
    if (answering) {
      hold(message, contentBytes);
    } else if (!connection.isClosing()) {
      try {
        owner.syncBarrier.beforeMessage(session);
        message.accept(output);
        connection.sendPushed();
        enforceLimits();
      } catch (ReplyTooLargeException | OutOfMemoryError e) {
        // Going on would hide from the client that it has missed a message.
        drop("a message for it could not be kept: " + e.getMessage());
      }
    }
  }

  /** Answers the running command with a message, which is sent even if replies are off. */
  public void replyWithPush(Consumer<ReplyWriter> message) {
    if (mode == Mode.OFF || mode == Mode.SKIPPING) {
      push(message);
    } else {
      message.accept(output);
    }
  }

  /** Returns the size of the output that the endpoint has not taken yet. */
  public long pendingBytes() {
    return output.pendingBytes() + (awaitingFlush == null ? 0 : awaitingFlush.pendingBytes());
  }

  long memoryBytes() {
    return output.memoryBytes()
        + heldBytes
        + (awaitingFlush == null ? 0 : awaitingFlush.memoryBytes());
  }

  void replaceWriter(RespWriter writer) {
    output = writer;
    session.setReply(writer);
  }

  public void sendPending() {
    connection.endpoint().send(output);
  }

  boolean isAwaitingFlush() {
    return awaitingFlush != null;
  }

  void holdUntilFlush() {
    awaitingFlush = output.detachPending();
  }

  void sendAwaitingFlush() {
    RespWriter output = awaitingFlush;
    awaitingFlush = null;
    if (output != null) {
      connection.endpoint().send(output);
      output.discard();
    }
  }

  /** Frees all output, and drops whatever is written later. */
  void discard() {
    output.discard();
    if (awaitingFlush != null) {
      awaitingFlush.discard();
      awaitingFlush = null;
    }
  }

  /** Held messages are limited, because a script can publish to its own client without end. */
  private void hold(Consumer<ReplyWriter> message, long contentBytes) {
    heldBytes += HELD_MESSAGE_BYTES + contentBytes;
    if (heldBytes <= owner.memory().limitBytes() || ClientMemory.isExempt(connection)) {
      held.add(message);
    } else {
      drop("the messages that its own request sends it exceed maxmemory-clients");
    }
  }

  void reset() {
    setProtocol(2);
    if (mode != Mode.SKIPPING) {
      turnRepliesOn();
    }
  }

  /** Advances CLIENT REPLY SKIP. It is called once before each request. */
  void nextRequest() {
    if (mode == Mode.SKIP_NEXT) {
      mute(Mode.SKIPPING);
    } else if (mode == Mode.SKIPPING) {
      turnRepliesOn();
    }
  }

  public void holdPushes() {
    answering = true;
  }

  /**
   * Sends what it can of the earlier replies, and then nothing until {@link #endLongReply}, because
   * a reply is about to be written in several turns of the event loop.
   */
  public void beginLongReply() {
    connection.sendIfIdle();
    inLongReply = true;
    holdPushes();
  }

  public void endLongReply() {
    inLongReply = false;
    releasePushes();
  }

  boolean isInLongReply() {
    return inLongReply;
  }

  public void releasePushes() {
    answering = false;
    heldBytes = 0;
    if (!held.isEmpty()) {
      held.forEach(this::push);
      held.clear();
      held.trimToSize();
    }
  }

  /** Drops the client if it has broken {@code client-output-buffer-limit}. */
  void enforceLimits() {
    long bytes = connection.footprint().outputBytes();
    if (bytes <= UNCOUNTED_BYTES) {
      overSoftLimitSinceMillis = NEVER;
      return;
    }
    OutputLimits.Limit limit = limit();
    boolean overSoft = limit.softBytes() > 0 && bytes >= limit.softBytes();
    overSoftLimitSinceMillis =
        overSoft ? Math.min(overSoftLimitSinceMillis, owner.clock.tickMillis()) : NEVER;
    if ((limit.hardBytes() > 0 && bytes >= limit.hardBytes())
        || (overSoft
            && owner.clock.tickMillis() - overSoftLimitSinceMillis > limit.softSeconds() * 1000)) {
      drop("its " + bytes + " unsent bytes break client-output-buffer-limit");
    }
  }

  private OutputLimits.Limit limit() {
    OutputLimits limits = owner.config.get(Settings.CLIENT_OUTPUT_BUFFER_LIMIT);
    return switch (session.type()) {
      case NORMAL, MASTER -> limits.normal();
      case PUBSUB -> limits.pubsub();
      case REPLICA -> limits.replica();
    };
  }

  private void mute(Mode muted) {
    mode = muted;
    RespWriter dropping = new RespWriter(owner.replyBuffers());
    dropping.setProtocol(output.protocol());
    dropping.discard();
    session.setReply(dropping);
  }

  void drop(String reason) {
    if (connection.abort()) {
      owner.stats.outputLimitDisconnections++;
      connection.logClosing(reason);
    }
  }
}
