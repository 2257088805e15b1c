package nds.server.session;

import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import nds.server.exec.Node;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the input of all clients within a share of memory, by not reading from some.
 *
 * <p>Input is what has come and has not run: part of a request, a pipeline or a transaction. It is
 * freed only by reading more, so waiting alone could deadlock. Therefore one client at a time has
 * the <em>turn</em>, and is read whatever it holds. That also lets in a request larger than the
 * share. A client that stalls in its turn goes back in line, or is closed if it holds too much.
 */
final class InputBudget {
  private static final int MAX_READ_BYTES = 32 * 1024;
  private static final int MIN_READ_BYTES = 1024;

  /** Less than this is a trickle, which must not keep the turn. */
  private static final long PROGRESS_BYTES = 64 * 1024;

  private static final long STALLED_TICKS = 5000 / Node.TICK_MILLIS;

  private final Node node;
  private final ClientMemory memory;
  private final Set<Session> waiting = new LinkedHashSet<>();
  private long shareBytes;

  /** Of all clients but the one whose turn it is. */
  private long heldBytes;

  private @Nullable Session turn;
  private long bytesAtLastProgress;
  private long announcedAtLastProgress;
  private long ticksWithoutProgress;
  private boolean oldestIsNext;
  private boolean wakeScheduled;

  InputBudget(Node node, ClientMemory memory) {
    this.node = node;
    this.memory = memory;
  }

  void setShareBytes(long bytes) {
    shareBytes = bytes;
    wakeSoon();
  }

  long heldBytes() {
    return Math.min(heldBytes, shareBytes);
  }

  int waitingClients() {
    return waiting.size();
  }

  /** Once the share is used up, reads are small, so that many clients exceed it by little. */
  int readBytes(Session client) {
    return heldBytes < shareBytes || client == turn
        ? MAX_READ_BYTES
        : (int) Math.min(allowanceBytes(), MAX_READ_BYTES);
  }

  /** Takes the client's input as it is now. */
  void count(Session client, long bytes) {
    long before = client.footprint().countedInputBytes;
    client.footprint().countedInputBytes = bytes;
    if (client != turn) {
      heldBytes += bytes - before;
    } else if (bytes <= before / 2) {
      endTurn(client);
    }
    if (bytes < before) {
      wakeSoon();
    }
  }

  /** After false, {@link Session#work} is called when the answer has changed. */
  boolean admits(Session client) {
    if (client != turn && !hasRoomFor(client)) {
      if (turn != null || !waiting.isEmpty()) {
        waiting.add(client);
        return false;
      }
      beginTurn(client);
    }
    forget(client);
    return true;
  }

  void forget(Session client) {
    if (!waiting.isEmpty()) {
      waiting.remove(client);
    }
  }

  void tick() {
    Session client = turn;
    if (client == null) {
      wakeSoon();
    } else if (waiting.isEmpty() || isHeldUpByServer(client) || hasProgressed(client)) {
      noteProgress(client);
    } else if (mayGoBackInLine(client.footprint().countedInputBytes)) {
      endTurn(client);
      waiting.add(client);
      client.endpoint().setReading(false);
    } else if (++ticksWithoutProgress > STALLED_TICKS) {
      memory.evict(
          client,
          "it has stalled with "
              + client.footprint().countedInputBytes
              + " bytes of unfinished input, and others wait for that part of maxmemory-clients");
    }
  }

  /** The memory of a long argument grows only now and then, by doubling. */
  private boolean hasProgressed(Session client) {
    return client.footprint().countedInputBytes - bytesAtLastProgress >= PROGRESS_BYTES
        || announcedAtLastProgress - client.endpoint().announcedBytes() >= PROGRESS_BYTES;
  }

  /** Large inputs that have stalled leave half of the share to those that move. */
  private boolean mayGoBackInLine(long bytes) {
    return heldBytes + bytes <= (bytes <= PROGRESS_BYTES ? shareBytes * 5 / 4 : shareBytes / 2);
  }

  private boolean isHeldUpByServer(Session client) {
    return client.isWaiting() && !node.blocking().isBlocked(client);
  }

  /** What is announced takes no memory, but there is no use in beginning what cannot be ended. */
  private boolean hasRoomFor(Session client) {
    return client.footprint().countedInputBytes <= MIN_READ_BYTES / 2
        || heldBytes + client.endpoint().announcedBytes() <= shareBytes
        || client.footprint().countedInputBytes + client.endpoint().announcedBytes()
            <= allowanceBytes();
  }

  /** What each client may hold however much the others do, so that short requests never wait. */
  private long allowanceBytes() {
    return Math.max(MIN_READ_BYTES, shareBytes / 8 / Math.max(1, node.clients().all().size()));
  }

  private void beginTurn(Session client) {
    turn = client;
    heldBytes -= client.footprint().countedInputBytes;
    noteProgress(client);
  }

  private void endTurn(Session client) {
    turn = null;
    heldBytes += client.footprint().countedInputBytes;
    wakeSoon();
  }

  private void noteProgress(Session client) {
    bytesAtLastProgress = client.footprint().countedInputBytes;
    announcedAtLastProgress = client.endpoint().announcedBytes();
    ticksWithoutProgress = 0;
  }

  private void wakeSoon() {
    if (!wakeScheduled && !waiting.isEmpty()) {
      wakeScheduled = true;
      node.thread().execute(this::wake);
    }
  }

  private void wake() {
    wakeScheduled = false;
    if (turn == null && !waiting.isEmpty()) {
      beginTurn(nextInLine());
    }
    List<Session> admitted =
        waiting.stream().filter(client -> client == turn || hasRoomFor(client)).toList();
    admitted.forEach(waiting::remove);
    admitted.forEach(Session::work);
  }

  /** By turns the oldest and the one nearest its end, so that neither large nor small starve. */
  private Session nextInLine() {
    oldestIsNext = !oldestIsNext;
    return oldestIsNext
        ? waiting.iterator().next()
        : Collections.min(
            waiting, Comparator.comparingLong(client -> client.endpoint().announcedBytes()));
  }
}
