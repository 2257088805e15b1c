package nds.server.replication;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.Unpooled;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import nds.server.base.BackgroundThreads;
import nds.server.base.Clock;
import nds.server.base.CommandThread;
import nds.server.base.Text;
import nds.server.session.Session;
import nds.server.stats.Metric;
import nds.server.stats.StatsSink;
import nds.snapshot.rdb.RdbConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** A replica's connection, from its first REPLCONF on. */
final class Replica {
  /** Keeps a replica that is catching up from holding the command thread. */
  private static final int MAX_SENDS_AT_ONCE = 32;

  enum State {
    HANDSHAKE,
    WAIT_BGSAVE,
    SEND_BULK,
    ONLINE
  }

  final Session session;
  final Clock clock;
  private final CommandThread thread;
  private final ReplicationStream stream;
  private final ReplicationStats stats;

  int listeningPort;
  @Nullable String announcedHost;

  /** Its id in the cluster, or empty. */
  String nodeId = "";

  /** Whether it is a node of the cluster that has a freezer, and so reports its flushes. */
  boolean flushes;

  /** The offset of the last write when it went online. */
  long onlineOffset;

  boolean supportsEofMark;
  boolean supportsPsync2;
  boolean supportsFiles;
  boolean wantsOnlyRdb;
  boolean wantsOnlyFunctions;
  boolean wantsNoCompression;

  /** Only Valkey tells its release, so any other replica is taken for the newest Redis. */
  RdbConsumer consumer = RdbConsumer.DEFAULT;

  /** False for a replica that sent SYNC, and so knows no offsets. */
  boolean acknowledges;

  /** Which of the offered files it has already: a '1' or '0' for each. */
  final CompletableFuture<byte[]> filesItHas = new CompletableFuture<>();

  volatile State state = State.HANDSHAKE;

  volatile boolean disconnected;

  /** Whether the master waits for its answer, so that its silence counts towards the timeout. */
  volatile boolean replyExpected;

  /** An estimate of the bytes of its full sync that remain to be sent. */
  volatile long untransferredBytes;

  /** Whether the stream waits for its first ACK, which shows that it has loaded the data. */
  boolean mustAcknowledgeFirst;

  long sentOffset;
  boolean hasAcknowledged;
  long acknowledgedOffset;
  long acknowledgedMillis;

  /** The offset up to which it has the stream on disk, or -1 if it has not said. */
  long flushedOffset = -1;

  private boolean sending;
  private long sendingSinceMillis;

  Replica(
      Clock clock,
      CommandThread thread,
      ReplicationStream stream,
      ReplicationStats stats,
      Session session) {
    this.clock = clock;
    this.thread = thread;
    this.stream = stream;
    this.stats = stats;
    this.session = session;
  }

  String host() {
    String address = session.remoteAddress();
    return announcedHost != null
        ? announcedHost
        : address.substring(0, address.lastIndexOf(':')).replace("[", "").replace("]", "");
  }

  boolean isOnline() {
    return state == State.ONLINE;
  }

  long pendingBytes() {
    return stream.offset() - sentOffset;
  }

  long lagSeconds() {
    return isOnline() ? Math.max(0, clock.tickMillis() - acknowledgedMillis) / 1000 : 0;
  }

  /** A replica that has never acknowledged may still be loading, even if the offset is 0. */
  boolean hasReached(long offset) {
    return isOnline() && hasAcknowledged && acknowledgedOffset >= offset;
  }

  /** Whether it has acknowledged every write or, if it sends no ACKs, has been sent every write. */
  boolean isUpToDate() {
    return isOnline()
        && !mustAcknowledgeFirst
        && (acknowledges ? hasReached(stream.lastWriteOffset()) : !sending && pendingBytes() == 0);
  }

  /** Returns for how long it has failed to answer or to take the bytes sent to it. */
  long silenceMillis() {
    if (replyExpected || (isOnline() && acknowledges)) {
      return clock.tickMillis()
          - Math.max(session.connection().lastActiveMillis(), acknowledgedMillis);
    }
    return sending ? clock.tickMillis() - sendingSinceMillis : 0;
  }

  void goOnline() {
    state = State.ONLINE;
    onlineOffset = stream.lastWriteOffset();
    acknowledgedMillis = clock.tickMillis();
    feed();
  }

  /** Sends the stream from its offset on, as fast as the socket takes it. */
  void feed() {
    for (int left = MAX_SENDS_AT_ONCE; isReadyForMore(); left--) {
      if (left == 0) {
        thread.post(this::feed);
        return;
      }
      String lacked = stream.commandLackedBy(this, sentOffset);
      if (lacked != null) {
        drop(consumer + " cannot run a " + lacked + " in the stream, so it needs a full sync");
        return;
      }
      sending = true;
      sendingSinceMillis = clock.tickMillis();
      CompletableFuture<byte[]> read =
          requireNonNull(stream.backlog()).read(sentOffset, stream.sendableOffset());
      CompletableFuture<Void> sent =
          read.isDone() ? read.thenCompose(this::send) : read.thenComposeAsync(this::send, thread);
      if (sent.isDone() && !sent.isCompletedExceptionally()) {
        sending = false;
      } else {
        var unused = sent.whenCompleteAsync((done, failure) -> afterSend(failure), thread);
      }
    }
  }

  void drop(String reason) {
    if (!session.connection().isClosing()) {
      LoggerFactory.getLogger(Replica.class).warn("Dropping replica {}: {}", this, reason);
      if (state == State.WAIT_BGSAVE) {
        // None of its data has been sent, so it can still take an error reply.
        String error = "-ERR " + reason.replaceAll("[^ -~]", "?") + "\r\n";
        var unused =
            session.connection().endpoint().sendRaw(Unpooled.wrappedBuffer(Text.bytes(error)));
      }
      session.connection().close();
    }
  }

  /** Returns its line in INFO. */
  String describe() {
    String stateName = state.name().toLowerCase(Locale.ROOT);
    return String.format(
        Locale.ROOT,
        "ip=%s,port=%d,state=%s,offset=%d,lag=%d",
        host(),
        listeningPort,
        stateName,
        acknowledgedOffset,
        lagSeconds());
  }

  void sample(StatsSink sink, String address) {
    sink.sample(Metric.NDS_REPLICA_ONLINE, isOnline() ? 1 : 0, "replica", address);
    if (isOnline()) {
      long lagBytes = Math.max(0, stream.offset() - acknowledgedOffset);
      sink.sample(Metric.NDS_REPLICA_LAG_BYTES, lagBytes, "replica", address)
          .sample(Metric.NDS_REPLICA_LAG_SECONDS, lagSeconds(), "replica", address);
    }
  }

  @Override
  public String toString() {
    return listeningPort == 0 ? session.remoteAddress() : host() + ":" + listeningPort;
  }

  private boolean isReadyForMore() {
    return isOnline()
        && !sending
        && !mustAcknowledgeFirst
        && !session.connection().isClosing()
        && stream.sendableOffset() > sentOffset;
  }

  private CompletableFuture<Void> send(byte[] bytes) {
    sentOffset += bytes.length;
    stats.outputBytes.add(bytes.length);
    return session.connection().endpoint().sendRaw(Unpooled.wrappedBuffer(bytes));
  }

  private void afterSend(@Nullable Throwable failure) {
    sending = false;
    if (failure == null) {
      feed();
    } else {
      drop(BackgroundThreads.causeOf(failure));
    }
  }
}
