package nds.server.session;

import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import nds.server.base.Clock;
import nds.server.base.CoalescedTask;
import nds.server.base.CommandThread;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the input of all clients within a share of memory, by not reading from some of them.
 *
 * <p>Input is what has arrived and has not run: part of a request, a pipeline or a MULTI. It is
 * freed only by reading more, so making every client wait could deadlock. Therefore one client at a
 * time is <em>favored</em>, and is read however much it holds. That also admits a request larger
 * than the share. A favored client that stalls waits again, or is closed if it holds too much.
 */
final class InputBudget {
  private static final int MAX_READ_BYTES = 32 * 1024;
  private static final int MIN_READ_BYTES = 1024;

  /** A favored client that sends less than this counts as stalled. */
  private static final long PROGRESS_BYTES = 64 * 1024;

  private static final long STALLED_TICKS = 5000 / Clock.TICK_MILLIS;

  private final CoalescedTask wakeTask;
  private final ClientMemory memory;
  private final Set<Connection> waiting = new LinkedHashSet<>();
  private long shareBytes;

  /** The input of all clients except the favored one. */
  private long heldBytes;

  /** The size of a read, for all clients except the favored one. I/O threads read both fields. */
  private volatile int readBytes = MAX_READ_BYTES;

  private volatile @Nullable Connection favored;
  private long bytesAtLastProgress;
  private long announcedAtLastProgress;
  private long ticksWithoutProgress;
  private boolean oldestIsNext;

  InputBudget(CommandThread thread, ClientMemory memory) {
    wakeTask = new CoalescedTask(thread, this::wake);
    this.memory = memory;
  }

  void setShareBytes(long bytes) {
    shareBytes = bytes;
    sizeReads();
    wakeSoon();
  }

  long heldBytes() {
    return Math.min(heldBytes, shareBytes);
  }

  int waitingClients() {
    return waiting.size();
  }

  /** Any thread may call this. */
  int readBytes(Connection connection) {
    return connection == favored ? MAX_READ_BYTES : readBytes;
  }

  /** Updates the total with the client's present input. */
  void count(Connection connection, long bytes) {
    long before = connection.footprint().countedInputBytes;
    connection.footprint().countedInputBytes = bytes;
    if (connection != favored) {
      heldBytes += bytes - before;
    } else if (bytes <= before / 2) {
      stopFavoring(connection);
    }
    if (bytes < before) {
      wakeSoon();
    }
    sizeReads();
  }

  /** Whether to read from the client now. If not, {@link Connection#work} is called later. */
  boolean admits(Connection connection) {
    if (connection != favored && !hasRoomFor(connection)) {
      if (favored != null || !waiting.isEmpty()) {
        waiting.add(connection);
        return false;
      }
      favor(connection);
    }
    forget(connection);
    return true;
  }

  void forget(Connection connection) {
    if (!waiting.isEmpty()) {
      waiting.remove(connection);
    }
  }

  void tick() {
    Connection connection = favored;
    if (connection == null) {
      wakeSoon();
    } else if (waiting.isEmpty() || isHeldUpByServer(connection) || hasProgressed(connection)) {
      noteProgress(connection);
    } else if (mayWaitAgain(connection.footprint().countedInputBytes)) {
      stopFavoring(connection);
      waiting.add(connection);
      connection.endpoint().setReading(false);
    } else if (++ticksWithoutProgress > STALLED_TICKS) {
      memory.evict(
          connection,
          "it has stalled with "
              + connection.footprint().countedInputBytes
              + " bytes of unfinished input, and others wait for that part of maxmemory-clients");
    }
  }

  /** Announced bytes count too, because the buffer of a long argument grows only by doubling. */
  private boolean hasProgressed(Connection connection) {
    return connection.footprint().countedInputBytes - bytesAtLastProgress >= PROGRESS_BYTES
        || announcedAtLastProgress - connection.endpoint().announcedBytes() >= PROGRESS_BYTES;
  }

  /** Large stalled inputs may fill only half of the share, which leaves half for the others. */
  private boolean mayWaitAgain(long bytes) {
    return heldBytes + bytes <= (bytes <= PROGRESS_BYTES ? shareBytes * 5 / 4 : shareBytes / 2);
  }

  private boolean isHeldUpByServer(Connection connection) {
    return connection.isWaiting() && connection.session().waitReason() != WaitReason.BLOCKED;
  }

  /** Announced bytes count, because starting an argument that cannot fit would be useless. */
  private boolean hasRoomFor(Connection connection) {
    return connection.footprint().countedInputBytes <= MIN_READ_BYTES / 2
        || heldBytes + connection.endpoint().announcedBytes() <= shareBytes
        || connection.footprint().countedInputBytes + connection.endpoint().announcedBytes()
            <= allowanceBytes();
  }

  /** Returns the memory that each client may always hold, so that short requests never wait. */
  private long allowanceBytes() {
    return Math.max(MIN_READ_BYTES, shareBytes / 8 / Math.max(1, memory.clientCount()));
  }

  /** Once the share is used up, reads are small, so that many clients exceed it by little. */
  private void sizeReads() {
    int bytes =
        heldBytes < shareBytes ? MAX_READ_BYTES : (int) Math.min(allowanceBytes(), MAX_READ_BYTES);
    if (bytes != readBytes) {
      readBytes = bytes;
    }
  }

  private void favor(Connection connection) {
    favored = connection;
    heldBytes -= connection.footprint().countedInputBytes;
    sizeReads();
    noteProgress(connection);
  }

  private void stopFavoring(Connection connection) {
    favored = null;
    heldBytes += connection.footprint().countedInputBytes;
    sizeReads();
    wakeSoon();
  }

  private void noteProgress(Connection connection) {
    bytesAtLastProgress = connection.footprint().countedInputBytes;
    announcedAtLastProgress = connection.endpoint().announcedBytes();
    ticksWithoutProgress = 0;
  }

  private void wakeSoon() {
    if (!waiting.isEmpty()) {
      wakeTask.schedule();
    }
  }

  private void wake() {

    if (favored == null && !waiting.isEmpty()) {
      favor(nextInLine());
    }
    List<Connection> admitted =
        waiting.stream()
            .filter(connection -> connection == favored || hasRoomFor(connection))
            .toList();
    admitted.forEach(waiting::remove);
    admitted.forEach(Connection::work);
  }

  /** Alternates between the oldest request and the most complete one, so that neither starves. */
  private Connection nextInLine() {
    oldestIsNext = !oldestIsNext;
    return oldestIsNext
        ? waiting.iterator().next()
        : Collections.min(
            waiting,
            Comparator.comparingLong(connection -> connection.endpoint().announcedBytes()));
  }
}
