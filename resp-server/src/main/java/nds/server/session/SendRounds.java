package nds.server.session;

import java.util.ArrayDeque;
import nds.server.exec.Node;

/**
 * Sends the replies of several clients one after another. A send that has to wake its reader costs
 * several times as much as one that finds it awake, and in a round only the first does.
 */
final class SendRounds {
  private static final int MAX_CLIENTS = 16;
  private static final long MAX_DELAY_NANOS = 500_000;
  private static final long MAX_CLIENT_BYTES = 16 * 1024;

  private final Node node;
  private final ArrayDeque<Session> waiting = new ArrayDeque<>();
  private final Runnable endOfTurn = this::endTurn;
  private boolean isEndPosted;
  private long firstNanos;

  SendRounds(Node node) {
    this.node = node;
  }

  /** Sends its replies by the end of this turn of the event loop. */
  void add(Session client, long nowNanos) {
    long bytes = client.outbox().pendingBytes();
    if (bytes == 0 || bytes > MAX_CLIENT_BYTES || node.clients().replyBuffers().isFull()) {
      client.send();
    } else {
      firstNanos = waiting.isEmpty() ? nowNanos : firstNanos;
      waiting.add(client);
    }
    if (waiting.size() >= MAX_CLIENTS || nowNanos - firstNanos > MAX_DELAY_NANOS) {
      sendAll();
    } else if (!isEndPosted && !waiting.isEmpty()) {
      isEndPosted = true;
      node.thread().execute(endOfTurn);
    }
  }

  private void endTurn() {
    isEndPosted = false;
    sendAll();
  }

  private void sendAll() {
    for (Session client = waiting.poll(); client != null; client = waiting.poll()) {
      client.sendIfIdle();
    }
  }
}
