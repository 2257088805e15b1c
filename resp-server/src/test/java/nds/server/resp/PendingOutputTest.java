package nds.server.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioSocketChannel;
import java.io.BufferedInputStream;
import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import nds.server.testing.Reply;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Where a writer's output waits: the shared scratch, its buffer and its file. */
class PendingOutputTest {
  private static final int MB = 1 << 20;

  private final UnpooledByteBufAllocator allocator = new UnpooledByteBufAllocator(true);
  @TempDir private Path directory;
  private ReplyBuffers shared;
  private RespWriter writer;

  @BeforeEach
  void createWriter() {
    useDirectory(directory);
  }

  @AfterEach
  void nothingIsLeft() throws IOException {
    assertThat(shared.heldBytes()).isZero();
    assertThat(allocator.metric().usedDirectMemory() + allocator.metric().usedHeapMemory())
        .isZero();
    assertThat(directory).isEmptyDirectory();
    File[] descriptors = new File("/proc/self/fd").listFiles();
    for (File descriptor : descriptors == null ? new File[0] : descriptors) {
      assertThat(descriptor.getCanonicalPath()).doesNotStartWith(directory.toString());
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4})
  void interleavedWritersMatchAModel(int seed) throws IOException {
    Random random = new Random(seed);
    List<Model> models = List.of(new Model(random), new Model(random), new Model(random));
    long fileBytes = 0;
    for (int step = 0; step < 400; step++) {
      Model model = models.get(random.nextInt(models.size()));
      model.write(0, models.get(0) == model ? models.get(1) : models.get(0));
      assertThat(model.out.pendingBytes()).isEqualTo(model.expected.length());
      if (random.nextInt(30) == 0) {
        fileBytes += model.drain();
      }
    }
    for (Model model : models) {
      fileBytes += model.drain();
    }
    assertThat(fileBytes).isPositive();
  }

  @Test
  void onlyShortOutputStaysInMemoryOnceOthersHoldMuch() throws IOException {
    shared.accountUnsent(16 * MB);
    writer.bulk("short");
    assertThat(Drained.from(writer).fileBytes()).isZero();
    writer.bulk(new byte[MB]);
    assertThat(Drained.from(writer).fileBytes()).isGreaterThan(MB * 3 / 4);

    shared.accountUnsent(-16 * MB);
    writer.bulk(new byte[MB]);
    assertThat(Drained.from(writer).fileBytes()).isZero();
  }

  @Test
  void aHugeReplyHoldsLittleMemory() throws IOException {
    Deferred all = writer.defer();
    byte[] element = new byte[100];
    for (int i = 0; i < 200_000; i++) {
      Deferred one = writer.defer();
      writer.bulk(element);
      one.array(1);
    }
    all.array(200_000);
    assertThat(shared.heldBytes()).isBetween(3L * MB, 4L * MB + 65_536);
    assertThat(directory).isEmptyDirectory();
    Drained drained = Drained.from(writer);
    String expected =
        "*200000\r\n" + ("*1\r\n$100\r\n" + "\0".repeat(100) + "\r\n").repeat(200_000);
    assertThat(drained.text().equals(expected)).isTrue();
    assertThat(drained.messages()).isLessThan(1000);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 3 * MB, 4 * MB, 4 * MB + 65_530})
  void aFailedFileLeavesRoomForTheError(int earlierBytes) throws IOException {
    useDirectory(directory.resolve("missing"));
    String earlier = "e".repeat(earlierBytes);
    writer.raw(earlier.getBytes(ISO_8859_1));
    long mark = writer.mark();
    assertThatThrownBy(
            () -> {
              writer.defer();
              writer.bulk(new byte[5 * MB]);
            })
        .isInstanceOf(ReplyTooLargeException.class)
        .hasMessageContainingAll("too large", "missing", "NoSuchFile");

    RespWriter other = new RespWriter(shared);
    other.ok();
    writer.rewind(mark);
    writer.error("ERR too large");
    assertThat(Drained.from(writer).text().equals(earlier + "-ERR too large\r\n")).isTrue();
    assertThat(Drained.from(other).text()).isEqualTo("+OK\r\n");
  }

  @Test
  void whatTheSocketHasNotSentCountsTowardsTheLimit() {
    shared = new ReplyBuffers(allocator, new SpillSpace(directory, 20 * MB, 0, 0));
    writer = new RespWriter(shared, () -> 10 * MB);
    writer.bulk(new byte[9 * MB]);
    assertThatThrownBy(() -> writer.bulk(new byte[2 * MB]))
        .isInstanceOf(ReplyTooLargeException.class)
        .hasMessageContaining("20 MB");
    writer.discard();
  }

  @Test
  void theLesserReserveOfTheDiskStaysFree() {
    long all = Long.MAX_VALUE;
    new SpillSpace(directory, all, MB, 100).claim(MB, MB);
    assertThatThrownBy(() -> new SpillSpace(directory, all, all, 100).claim(MB, MB))
        .isInstanceOf(ReplyTooLargeException.class)
        .hasMessageContainingAll("MB free", directory.toString());
  }

  @Test
  void aDiscardedWriterHoldsNothing() throws IOException {
    long mark = writer.mark();
    Deferred length = writer.defer();
    writer.bulk(new byte[6 * MB]);
    writer.discard();
    length.array(1);
    writer.rewind(mark);
    writer.bulk(new byte[MB]);
    writer.defer().map(0);
    assertThat(writer.pendingBytes()).isZero();
    assertThat(Drained.from(writer).messages()).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aSpilledReplyCrossesARealSocket(boolean epoll) throws Exception {
    assumeTrue(!epoll || Epoll.isAvailable(), "epoll is not available");
    String value = "0123456789".repeat(MB / 2);
    Deferred outer = writer.defer();
    writer.bulk(value);
    Deferred inner = writer.defer();
    writer.bulk(value);
    inner.array(1);
    outer.array(2);

    EventLoopGroup loop =
        new MultiThreadIoEventLoopGroup(
            1, epoll ? EpollIoHandler.newFactory() : NioIoHandler.newFactory());
    try (ServerSocket listener = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      Channel channel =
          new Bootstrap()
              .group(loop)
              .channel(epoll ? EpollSocketChannel.class : NioSocketChannel.class)
              .handler(new ChannelInboundHandlerAdapter())
              .connect(listener.getLocalSocketAddress())
              .sync()
              .channel();
      for (Object message : writer.drain()) {
        var unused = channel.write(message);
      }
      channel.flush();
      try (Socket peer = listener.accept()) {
        peer.setSoTimeout(30_000);
        assertThat(Reply.read(new BufferedInputStream(peer.getInputStream())))
            .isEqualTo(Reply.array(Reply.bulk(value), Reply.array(Reply.bulk(value))));
      }
    } finally {
      loop.shutdownGracefully(0, 5, TimeUnit.SECONDS).sync();
    }
  }

  private void useDirectory(Path spillDirectory) {
    shared = new ReplyBuffers(allocator, new SpillSpace(spillDirectory));
    writer = new RespWriter(shared);
  }

  /** A writer beside the text that it must send. */
  private final class Model {
    final RespWriter out = new RespWriter(shared);
    final StringBuilder expected = new StringBuilder();
    final Random random;

    Model(Random random) {
      this.random = random;
    }

    void write(int depth, Model other) {
      int start = expected.length();
      switch (random.nextInt(depth < 3 ? 7 : 3)) {
        case 0 -> other.writeBulk();
        case 1, 2 -> writeBulk();
        case 3 -> {
          long mark = out.mark();
          writeSeveral(depth, other);
          out.rewind(mark);
          expected.setLength(start);
        }
        case 4 -> {
          Deferred first = out.defer();
          Deferred second = out.defer();
          writeSeveral(depth, other);
          first.array(10);
          second.array(200);
          expected.insert(start, "*10\r\n*200\r\n");
        }
        default -> {
          Deferred length = out.defer();
          writeSeveral(depth, other);
          int count = random.nextInt(2000);
          length.array(count);
          expected.insert(start, "*" + count + "\r\n");
        }
      }
    }

    void writeSeveral(int depth, Model other) {
      for (int i = random.nextInt(5); i > 0; i--) {
        write(depth + 1, other);
      }
    }

    void writeBulk() {
      int kind = random.nextInt(40);
      int repeats = random.nextInt(kind == 0 ? MB / 2 : kind < 8 ? 10_000 : 5);
      String value = Integer.toHexString(random.nextInt()).repeat(repeats);
      out.bulk(value);
      expected.append('$').append(value.length()).append("\r\n").append(value).append("\r\n");
    }

    long drain() throws IOException {
      Drained drained = Drained.from(out);
      assertThat(drained.text().equals(expected.toString())).as("output equals the model").isTrue();
      expected.setLength(0);
      return drained.fileBytes();
    }
  }
}
