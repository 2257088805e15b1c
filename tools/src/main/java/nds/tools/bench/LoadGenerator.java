package nds.tools.bench;

import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;
import java.util.function.IntFunction;
import nds.snapshot.resp.ErrorReply;
import nds.snapshot.resp.RespDecoder;
import nds.tools.process.Loopback;
import nds.tools.process.RequestBuffer;

/**
 * Generates load with varied values, which redis-benchmark cannot do. Like that program, it drives
 * all its clients from one thread. Replies must be a status, an integer, a string or an array of
 * those.
 */
final class LoadGenerator implements Closeable {
  private static final int TIMEOUT_MILLIS = 60_000;
  private static final int MAX_LINE_BYTES = 1024;

  private final Selector selector;
  private final ByteBuffer replies = ByteBuffer.allocate(16_384);
  private final SplittableRandom random;
  private final int pipeline;
  private final int range;
  private final IntFunction<Object[]> commands;
  private final double[] batchNanos;
  private boolean endless;
  private int batchesSent;
  private int batchesAnswered;

  /** {@code commands} receives seeded random numbers below {@code range}. */
  LoadGenerator(Traffic traffic, int range, long seed, IntFunction<Object[]> commands)
      throws IOException {
    this.range = range;
    this.commands = commands;
    random = new SplittableRandom(seed);
    pipeline = traffic.pipeline();
    batchNanos = new double[traffic.requests() / pipeline];
    selector = Selector.open();
  }

  static Workload.Trial of(Traffic traffic, int range, IntFunction<Object[]> commands) {
    return (server, scale) -> {
      try (LoadGenerator load =
          new LoadGenerator(traffic.scaled(scale), range, server.nextSeed(), commands)) {
        return load.run(server.port());
      }
    };
  }

  List<Reading> run(int port) throws IOException {
    connect(port);
    long startNanos = System.nanoTime();
    while (batchesAnswered < batchNanos.length) {
      step();
    }
    return List.of(
        Reading.throughput((double) batchesAnswered * pipeline, System.nanoTime() - startNanos),
        Reading.millis("p99", Statistics.p99(batchNanos)));
  }

  /** Runs half of the requests, and returns with every client's requests in flight. */
  void runHalf(int port) throws IOException {
    connect(port);
    while (batchesAnswered < batchNanos.length / 2) {
      step();
    }
  }

  /** Continues the load after {@link #runHalf} until {@code done} returns true. */
  void runUntil(BooleanSupplier done) throws IOException {
    endless = true;
    selector.keys().forEach(key -> key.interestOps(SelectionKey.OP_READ | SelectionKey.OP_WRITE));
    while (!done.getAsBoolean()) {
      step();
    }
  }

  @Override
  public void close() throws IOException {
    for (SelectionKey key : selector.keys()) {
      key.channel().close();
    }
    selector.close();
  }

  private void connect(int port) throws IOException {
    for (int i = 0; i < Traffic.CLIENTS; i++) {
      SocketChannel channel = SocketChannel.open(Loopback.address(port));
      channel.setOption(StandardSocketOptions.TCP_NODELAY, true).configureBlocking(false);
      SelectionKey key = channel.register(selector, SelectionKey.OP_WRITE);
      key.attach(new Client(channel, key));
    }
  }

  private void step() throws IOException {
    if (selector.select(TIMEOUT_MILLIS) == 0) {
      throw new IOException("no reply within " + TIMEOUT_MILLIS / 1000 + " s");
    }
    for (SelectionKey key : selector.selectedKeys()) {
      ((Client) key.attachment()).proceed();
    }
    selector.selectedKeys().clear();
  }

  private final class Client {
    private final SocketChannel channel;
    private final SelectionKey key;
    private final RequestBuffer requests = new RequestBuffer();
    private final RespDecoder line = new RespDecoder(MAX_LINE_BYTES);
    private ByteBuffer unsent = ByteBuffer.allocate(0);
    private int pendingReplies;
    private int pendingBulkBytes;
    private long sentNanos;

    Client(SocketChannel channel, SelectionKey key) {
      this.channel = channel;
      this.key = key;
    }

    void proceed() throws IOException {
      if (key.isReadable()) {
        read();
      }
      if (pendingReplies == 0 && (endless || batchesSent < batchNanos.length)) {
        for (; pendingReplies < pipeline; pendingReplies++) {
          requests.add(commands.apply(random.nextInt(range)));
        }
        batchesSent++;
        unsent = requests.drain();
        sentNanos = System.nanoTime();
      }
      if (unsent.hasRemaining()) {
        channel.write(unsent);
      }
      key.interestOps(SelectionKey.OP_READ | (unsent.hasRemaining() ? SelectionKey.OP_WRITE : 0));
    }

    private void read() throws IOException {
      if (channel.read(replies.clear()) < 0) {
        throw new EOFException("the server closed the connection");
      }
      replies.flip();
      while (replies.hasRemaining()) {
        if (pendingBulkBytes > 0) {
          skipBulk();
        } else if (line.accept(replies.get())) {
          endLine();
        }
      }
    }

    private void endLine() throws IOException {
      switch (line.type()) {
        case '+', ':' -> countReply();
        case '$' -> {
          long length = line.number();
          if (length < 0) {
            throw new IOException("a key that should exist is missing");
          }
          pendingBulkBytes = (int) length + 2;
        }
        case '*' -> {
          if (line.number() <= 0) {
            throw new IOException("a key that should exist is missing");
          }
          // The array's elements take its place among the replies that are awaited.
          pendingReplies += (int) line.number() - 1;
        }
        default -> throw new ErrorReply(line.rawLine().stripTrailing());
      }
    }

    private void skipBulk() {
      int skipped = Math.min(pendingBulkBytes, replies.remaining());
      replies.position(replies.position() + skipped);
      pendingBulkBytes -= skipped;
      if (pendingBulkBytes == 0) {
        countReply();
      }
    }

    private void countReply() {
      if (--pendingReplies == 0) {
        batchNanos[batchesAnswered++ % batchNanos.length] =
            (double) (System.nanoTime() - sentNanos);
      }
    }
  }
}
