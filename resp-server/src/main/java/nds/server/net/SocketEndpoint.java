package nds.server.net;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.util.NetUtil;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import nds.engine.Database;
import nds.server.base.Text;
import nds.server.config.ListenerSettings;
import nds.server.net.ClientInput.Progress;
import nds.server.resp.ReplyBuffers;
import nds.server.resp.RequestLimits;
import nds.server.resp.RequestReader;
import nds.server.resp.RespWriter;
import nds.server.session.Connection;
import nds.server.session.Endpoint;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The command thread's side of a client's socket. The other side, {@link ClientInput} and {@link
 * ClientOutput}, runs on the socket's loop, which may be another thread.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write or close reaches the pipeline.
final class SocketEndpoint implements Endpoint {
  /** The replies that a client may be given before it is known whether its socket has room. */
  private static final long MAX_IN_TRANSIT_BYTES = 256 * 1024;

  private final Acceptor owner;
  private final SocketLoop loop;
  private final Channel channel;
  private final boolean unixSocket;
  private final ReplyBuffers replyBuffers;
  private final Connection connection;
  private final RequestLimits limits;
  private final ClientInput input;
  private final ClientOutput output;

  /** These are as of the last arrival. */
  private long partialRequestBytes;

  private long announcedBytes;

  /** The arrivals that were taken since the input was last updated. */
  private int takenArrivals;

  /** All replies that were passed to the socket's loop. */
  private long givenBytes;

  private int seenMoves;
  private boolean closed;

  /** Makes the client's session. The channel is served once it is registered with the loop. */
  SocketEndpoint(Acceptor owner, SocketLoop loop, Channel channel, boolean unixSocket) {
    this.owner = owner;
    this.loop = loop;
    this.channel = channel;
    this.unixSocket = unixSocket;
    replyBuffers = owner.sessions.replyBuffers();
    output = new ClientOutput(loop, channel, replyBuffers, this::resumeSoon);
    Session session = owner.sessions.accept(this);
    connection = session.connection();
    limits = new ClientLimits(owner.config, session.profile());
    ReadSizes readSizes = new ReadSizes(connection::readBytes);
    input = new ClientInput(this, loop, channel, limits, readSizes);
    channel.config().setRecvByteBufAllocator(readSizes);
    channel.pipeline().addLast(new SocketEvents(input, output, this::fail));
    loop.clients++;
  }

  /** Queues the requests that have arrived, and runs them. */
  void take(Arrival arrival) {
    if (arrival.readBytes() > 0) {
      loop.reads++;
      owner.stats.inputBytes += arrival.readBytes();
      connection.session().traffic().countRead(arrival.readBytes());
    }
    partialRequestBytes = arrival.partialBytes();
    announcedBytes = arrival.announcedBytes();
    takenArrivals++;
    try {
      run(arrival);
    } catch (RuntimeException | Error e) {
      connection.abandon(e);
    }
    // A connection does no work inside its own script, or once it is closed.
    if (takenArrivals > 0) {
      setReading(connection.wantsInput());
    }
  }

  private void run(Arrival arrival) {
    List<byte[][]> requests = arrival.requests();
    if (!requests.isEmpty()) {
      for (byte[][] request : requests) {
        connection.receive(request);
      }
      // A finished request is freed at once, and not with the last task of its batch.
      requests.clear();
    }
    if (arrival.protocolError() == null) {
      connection.work();
    } else {
      connection.endInput(arrival.protocolError());
    }
    if (arrival.hungUp()) {
      connection.endInput(null);
    }
  }

  Database database() {
    return connection.session().database();
  }

  /** Switches the session to the other protocol, before its first request. */
  void switchProtocol() {
    try {
      if (!connection.isClosing()) {
        RequestReader reader = owner.otherProtocol.adopt(connection.session(), limits);
        loop.toSockets(() -> input.setReader(reader), 0);
      }
    } catch (RuntimeException | Error e) {
      connection.abandon(e);
    }
  }

  /** Closes the client after a fault of the server's. The socket's loop calls this. */
  void fail(Throwable cause) {
    LoggerFactory.getLogger(SocketEndpoint.class).error("Closing " + remoteAddress(), cause);
    loop.toCommands(connection::close, 0);
  }

  @Override
  public String remoteAddress() {
    return describe(channel.remoteAddress());
  }

  @Override
  public String localAddress() {
    return describe(channel.localAddress());
  }

  @Override
  public int fileDescriptor() {
    return Transport.fileDescriptorOf(channel);
  }

  @Override
  public int ioThread() {
    return loop.index;
  }

  @Override
  public boolean isLocal() {
    return Acceptor.isLocal(channel, unixSocket);
  }

  @Override
  public boolean isUnixSocket() {
    return unixSocket;
  }

  @Override
  public void send(RespWriter replies) {
    if (!channel.isActive()) {
      replies.discard();
      return;
    }
    long bytes = replies.pendingBytes();
    List<Object> messages = replies.drain();
    if (bytes > 0) {
      loop.writes++;
      owner.stats.outputBytes += bytes;
      connection.session().traffic().outputBytes += bytes;
      givenBytes += bytes;
      loop.toSockets(() -> output.write(messages, bytes), bytes);
      owner.loops.limitOutput(loop, replyBuffers.roomBytes());
    }
  }

  @Override
  public CompletableFuture<Void> sendRaw(ByteBuf bytes) {
    CompletableFuture<Void> sent = new CompletableFuture<>();
    Runnable send = () -> loop.toSockets(() -> output.writeRaw(bytes, sent), bytes.readableBytes());
    if (owner.thread.loop().inEventLoop()) {
      send.run();
    } else {
      try {
        owner.thread.execute(send);
      } catch (RejectedExecutionException stopped) {
        bytes.release();
        sent.completeExceptionally(stopped);
      }
    }
    return sent;
  }

  /** If a wrong answer would cost much memory, this waits for the output that is in transit. */
  @Override
  public boolean isBackedUp() {
    long inTransitBytes = givenBytes - output.takenBytes();
    if (inTransitBytes > 0 && (inTransitBytes > MAX_IN_TRANSIT_BYTES || replyBuffers.isFull())) {
      loop.awaitOutputAtMost(0);
    }
    return output.isBackedUp();
  }

  @Override
  public long unsentBytes() {
    return output.backlogBytes();
  }

  @Override
  public long unsentMemoryBytes() {
    return output.backlogMemoryBytes();
  }

  /** An I/O thread looks later, so then the answer is about the interval before the last. */
  @Override
  public boolean hasSentMore() {
    if (output.hasBacklog()) {
      loop.toSockets(output::noteProgress, 0);
    }
    int before = seenMoves;
    seenMoves = output.moves();
    return seenMoves != before;
  }

  @Override
  public long partialRequestBytes() {
    return partialRequestBytes;
  }

  @Override
  public long announcedBytes() {
    return announcedBytes;
  }

  @Override
  public void setReading(boolean wanted) {
    int taken = takenArrivals;
    takenArrivals = 0;
    Progress progress = progress();
    loop.toSockets(() -> input.update(taken, wanted, progress), 0);
  }

  @Override
  public void closeWhenSent(Runnable whenClosed) {
    Runnable afterClose =
        () -> {
          countClosed();
          whenClosed.run();
        };
    loop.toSockets(
        () -> {
          channel.closeFuture().addListener(done -> loop.toCommands(afterClose, 0));
          channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);
        },
        0);
  }

  @Override
  public void close() {
    countClosed();
    loop.toSockets(channel::close, 0);
  }

  private void countClosed() {
    loop.clients -= closed ? 0 : 1;
    closed = true;
  }

  private Progress progress() {
    if (connection.isClosing()) {
      return Progress.CLOSING;
    }
    if (connection.session().isBlocked()) {
      return Progress.BLOCKED;
    }
    return connection.requests().size() == 0 ? Progress.FINISHED : Progress.UNFINISHED;
  }

  /** Resumes the connection in a later task, since this may run in another client's command. */
  private void resumeSoon() {
    owner.thread.execute(connection::work);
  }

  private String describe(@Nullable SocketAddress address) {
    if (unixSocket) {
      return Text.asUtf8(owner.config.get(ListenerSettings.UNIXSOCKET)) + ":0";
    }
    return address instanceof InetSocketAddress socket
        ? NetUtil.toSocketAddressString(socket)
        : NO_ADDRESS;
  }
}
