package nds.server.session;

import java.util.ArrayDeque;
import nds.server.base.Clock;
import nds.server.base.CoalescedTask;
import nds.server.base.CommandThread;
import nds.server.resp.ReplyBuffers;

/**
 * Sends the replies of several clients one after another. A send that has to wake its reader costs
 * several times as much as one that finds it awake, and in a round only the first does.
 */
final class SendRounds {
  private static final int MAX_CLIENTS = 16;
  private static final long MAX_DELAY_NANOS = 500_000;
  private static final long MAX_CLIENT_BYTES = 16 * 1024;

  private final Clock clock;

  private final ReplyBuffers replyBuffers;
  private final ArrayDeque<Connection> waiting = new ArrayDeque<>();
  private final CoalescedTask endOfRound;
  private final Runnable afterRound;
  private long firstNanos;

  SendRounds(Clock clock, CommandThread thread, ReplyBuffers replyBuffers, Runnable afterRound) {
    this.afterRound = afterRound;
    this.clock = clock;
    endOfRound = new CoalescedTask(thread, this::sendAll);
    this.replyBuffers = replyBuffers;
  }

  /** Sends the connection's replies by the end of this pass of the event loop. */
  void add(Connection connection) {
    long nowNanos = clock.nanos();
    long bytes = connection.outbox().pendingBytes();
    if (bytes == 0 || bytes > MAX_CLIENT_BYTES || replyBuffers.isFull()) {
      connection.send();
    } else {
      firstNanos = waiting.isEmpty() ? nowNanos : firstNanos;
      waiting.add(connection);
    }
    if (waiting.size() >= MAX_CLIENTS || nowNanos - firstNanos > MAX_DELAY_NANOS) {
      sendAll();
    } else if (!waiting.isEmpty()) {
      endOfRound.schedule();
    }
  }

  private void sendAll() {
    if (waiting.isEmpty()) {
      return;
    }
    for (Connection connection = waiting.poll(); connection != null; connection = waiting.poll()) {
      connection.sendIfIdle();
    }
    afterRound.run();
  }
}
