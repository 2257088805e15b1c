package nds.server.replication;

import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import nds.server.base.BackgroundThreads;
import nds.server.base.Clock;
import nds.server.base.CommandThread;
import nds.server.changelog.DbVersion;
import nds.server.config.Config;
import nds.server.config.ListenerSettings;
import nds.server.config.MasterAddress;
import nds.server.net.OutboundSockets;
import nds.server.replication.LinkFailure.Kind;
import nds.server.resp.RequestLimits;
import nds.server.resp.RequestParser;
import nds.server.session.Endpoint;
import nds.server.stats.StatsSink;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One connection to the master. A blocking thread runs its handshake, sync and stream. */
final class MasterConnection {
  private static final long POLL_MILLIS = 100;
  private static final int READ_BYTES = 64 * 1024;

  /** What this server tells the master. The ids are empty outside cluster mode. */
  record SyncRequest(
      @Nullable ReplicationPosition position,
      long dbVersion,
      boolean failsOver,
      String nodeId,
      String masterId) {}

  /**
   * The SCRIPT LOAD commands that precede the stream when no data is transferred. The position
   * takes effect only after them, or a link that broke meanwhile would continue without the
   * scripts.
   */
  record ScriptPreamble(int commands, ReplicationPosition position) {}

  /** The states, under the names that ROLE gives them. */
  enum State {
    CONNECTING,
    HANDSHAKE,
    SYNC,
    CONNECTED
  }

  private record Limits(long maxBulkBytes, long maxRequestBytes) implements RequestLimits {}

  private static final RequestLimits NO_LIMITS = new Limits(Long.MAX_VALUE, Long.MAX_VALUE);

  final MasterAddress master;
  private final CommandThread thread;
  private final Config config;
  private final Clock clock;
  private final ReplicaLink link;
  private final ReplicationStats stats;
  private final SyncRequest syncRequest;
  private final Executor writer = BackgroundThreads.inOrder("nds-master-acks");
  private final AtomicInteger unwritten = new AtomicInteger();
  private volatile @Nullable MasterSocket socket;
  private volatile State state = State.CONNECTING;
  private volatile long syncStartBytes;
  private volatile long syncTotalBytes = -1;
  private volatile boolean closed;

  /** The master's error reply to AUTH, PSYNC or SYNC. */
  private String refusal = "";

  /** True from PSYNC until the master continues its stream, or sends the first of it. */
  private boolean awaitsSync;

  MasterConnection(
      Config config,
      Clock clock,
      CommandThread thread,
      ReplicaLink link,
      ReplicationStats stats,
      SyncRequest syncRequest) {
    this.thread = thread;
    this.link = link;
    this.stats = stats;
    this.syncRequest = syncRequest;
    this.config = config;
    this.clock = clock;
    master = link.master();
  }

  State state() {
    return state;
  }

  String localAddress() {
    MasterSocket open = socket;
    return open == null ? Endpoint.NO_ADDRESS : open.localAddress();
  }

  /** Returns the time since the master last sent anything, or -1 before it is connected. */
  long silentSeconds() {
    MasterSocket open = socket;
    return open == null ? -1 : open.silentSeconds();
  }

  void describeSync(StatsSink fields) {
    long totalBytes = syncTotalBytes;
    long readBytes = syncReadBytes();
    fields
        .add("master_sync_total_bytes", totalBytes)
        .add("master_sync_read_bytes", readBytes)
        .add("master_sync_left_bytes", totalBytes < 0 ? -1 : totalBytes - readBytes)
        .addDecimal("master_sync_perc", totalBytes <= 0 ? 0 : 100.0 * readBytes / totalBytes)
        .add("master_sync_last_io_seconds_ago", silentSeconds());
  }

  private long syncReadBytes() {
    MasterSocket open = socket;
    long bytes = open == null ? 0 : open.readBytes() - syncStartBytes;
    return syncTotalBytes < 0 ? bytes : Math.min(bytes, syncTotalBytes);
  }

  /** Sends without blocking. The bytes are dropped if the master has stopped reading. */
  void send(byte[] bytes) {
    MasterSocket open = socket;
    if (open != null && unwritten.get() < 1000) {
      unwritten.incrementAndGet();
      writer.execute(
          () -> {
            try {
              open.write(bytes);
            } catch (IOException e) {
              closeSocket();
            } finally {
              unwritten.decrementAndGet();
            }
          });
    }
  }

  /** Sends a newline while a sync is loading, so that the master does not time out. */
  void keepAlive() {
    if (state == State.SYNC) {
      send(new byte[] {'\n'});
    }
  }

  /** Closes the connection. Nothing that its thread does reaches the server afterwards. */
  void close() {
    closed = true;
    // Closing a TLS socket writes to it.
    BackgroundThreads.named("nds-master-close", this::closeSocket).start();
  }

  void requireOpen() throws IOException {
    if (closed) {
      throw new IOException("the link is closed");
    }
  }

  /** Connects on a separate thread, because an attempt to connect cannot be interrupted. */
  void start(Executor linkThread) {
    BackgroundThreads.named("nds-master-connect", () -> connect(linkThread)).start();
  }

  private void connect(Executor linkThread) {
    boolean tls = config.get(ListenerSettings.TLS_REPLICATION);
    try {
      Socket connected =
          OutboundSockets.connect(
              config, master.host(), master.port(), tls, MasterSocket.timeoutMillis(config));
      try {
        linkThread.execute(() -> run(connected, tls));
      } catch (RejectedExecutionException stopped) {
        connected.close();
      }
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      fail(e);
    }
  }

  private void run(Socket connected, boolean tls) {
    try (connected) {
      MasterSocket open = new MasterSocket(connected, config, clock, stats);
      socket = open;
      if (!closed) {
        state = State.HANDSHAKE;
        new Handshake(config, open, reply -> refusal = reply)
            .run(tls, syncRequest.nodeId, syncRequest.masterId);
        ScriptPreamble preamble = synchronize(open);
        state = State.CONNECTED;
        readStream(open, preamble);
      }
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      fail(e);
    }
  }

  private void fail(Throwable thrown) {
    LinkFailure failure =
        classify(
            thrown instanceof SocketTimeoutException
                ? "it was silent for longer than repl-timeout"
                : BackgroundThreads.causeOf(thrown));
    post(() -> link.linkFailed(failure));
  }

  private LinkFailure classify(String cause) {
    MasterSocket open = socket;
    boolean broken = open == null || open.isBroken();
    if (refusal.matches("-(LOADING|NOMASTERLINK|MASTERDOWN|BUSY)\\b.*")) {
      return new LinkFailure(Kind.DISCONNECTED, cause);
    }
    if (!refusal.isEmpty() && (!awaitsSync || refusal.matches("-(NOAUTH|NOPERM)\\b.*"))) {
      return new LinkFailure(Kind.DENIED, cause);
    }
    if (state == State.CONNECTED && !broken) {
      return new LinkFailure(Kind.STREAM_UNREADABLE, cause);
    }
    if (!awaitsSync) {
      return new LinkFailure(Kind.DISCONNECTED, cause);
    }
    if (!broken) {
      return new LinkFailure(Kind.SYNC_REFUSED, cause);
    }
    String moment =
        switch (state) {
          case SYNC -> "during the full sync, after " + syncReadBytes() + " bytes";
          case CONNECTED -> "right after the full sync";
          default -> "before the full sync began";
        };
    return new LinkFailure(
        Kind.SYNC_INTERRUPTED,
        "the link broke "
            + moment
            + " ("
            + cause
            + "). The master's log has the reason, which is often its"
            + " client-output-buffer-limit or repl-timeout");
  }

  private @Nullable ScriptPreamble synchronize(MasterSocket open) throws IOException {
    ReplicationPosition position = syncRequest.position;
    String id = position == null ? "?" : position.id();
    String offset = position == null ? "-1" : "" + (position.offset() + 1);
    awaitsSync = true;
    String answer =
        syncRequest.failsOver
            ? open.ask("PSYNC", id, offset, "FAILOVER")
            : open.ask("PSYNC", id, offset);
    if (answer.startsWith("+")) {
      await(link::accepted);
    }
    if (answer.equals("+TRYSYNC")) {
      answer = open.ask("SYNC", DbVersion.format(syncRequest.dbVersion));
    }
    String[] words = answer.split(" ");
    FileReceiver files = new FileReceiver(config, stats);
    ScriptPreamble preamble = null;
    if (words[0].equals("+CONTINUE") && position != null) {
      awaitsSync = false;
      await(
          () ->
              link.continueAs(
                  words.length > 1 && ReplicationPosition.isId(words[1]) ? words[1] : id));
      log().info("Continuing from offset {} of the master at {}", position.offset(), master);
    } else if (words[0].equals("+INSYNC") && words.length == 5 && words[4].matches("\\d{1,9}")) {
      preamble =
          new ScriptPreamble(
              Integer.parseInt(words[4]), ReplicationPosition.parse(words[1], words[2], words[3]));
      awaitsSync = false;
      await(() -> link.keepData(syncRequest.dbVersion));
      log().info("The master at {} has the same data, so none is transferred", master);
    } else if (words[0].equals("+NDSFILES") && words.length == 2) {
      beginSync(open, -1);
      install(files.receive(open, Integer.parseInt(words[1]), bytes -> beginSync(open, bytes)));
    } else if (words[0].equals("+FULLRESYNC") && words.length == 3) {
      beginSync(open, -1);
      files.removeFiles();
      RdbReceiver.receive(
          config, open, words[1], words[2], bytes -> beginSync(open, bytes), this::install);
    } else {
      refusal = answer.startsWith("-") ? answer : "";
      throw new IOException("it answered " + answer);
    }
    files.removeFiles();
    return preamble;
  }

  private void beginSync(MasterSocket open, long totalBytes) {
    if (state != State.SYNC) {
      log().info("Receiving all data of the master at {}", master);
    }
    syncStartBytes = open.readBytes();
    syncTotalBytes = totalBytes;
    state = State.SYNC;
  }

  private void install(Path freezer) throws IOException {
    await(() -> link.replaceData(freezer));
    log().info("The data of the master at {} is in service", master);
  }

  private void readStream(MasterSocket open, @Nullable ScriptPreamble preamble) throws IOException {
    CompletableFuture<StreamApplier> started = new CompletableFuture<>();
    await(() -> started.complete(link.startApplying(this, preamble)));
    StreamApplier applier = started.join();
    RequestParser parser = new RequestParser(NO_LIMITS);
    byte[] buffer = new byte[READ_BYTES];
    while (!closed) {
      int length = open.input().read(buffer);
      awaitsSync = false;
      List<byte[][]> commands = new ArrayList<>();
      try {
        parser.parse(Unpooled.wrappedBuffer(buffer, 0, length), commands::add);
      } finally {
        if (!commands.isEmpty()) {
          applier.awaitRoom();
          post(() -> applier.apply(commands));
        }
      }
    }
  }

  /** Runs a task on the command thread, unless the connection is closed by then. */
  void post(Runnable task) {
    thread.post(
        () -> {
          if (!closed) {
            task.run();
          }
        });
  }

  /** Runs a task on the command thread and waits for it, for as long as the connection is open. */
  private void await(Runnable task) throws IOException {
    CompletableFuture<Void> done = CompletableFuture.runAsync(task, this::post);
    while (!BackgroundThreads.await(done, POLL_MILLIS)) {
      requireOpen();
    }
  }

  private void closeSocket() {
    MasterSocket open = socket;
    try {
      if (open != null) {
        open.close();
      }
    } catch (IOException e) {
      log().debug("Cannot close the link to the master", e);
    }
  }

  private static Logger log() {
    return LoggerFactory.getLogger(MasterConnection.class);
  }
}
