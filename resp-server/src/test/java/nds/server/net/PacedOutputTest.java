package nds.server.net;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.channel.DefaultFileRegion;
import io.netty.channel.FileRegion;
import io.netty.channel.embedded.EmbeddedChannel;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Random;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PacedOutputTest {
  private static final int HALF = 1_000_003;

  private final byte[] bytes = new byte[2 * HALF];
  private final ByteArrayOutputStream passed = new ByteArrayOutputStream();
  private final ArrayDeque<ChannelPromise> untaken = new ArrayDeque<>();
  private final EmbeddedChannel channel =
      new EmbeddedChannel(
          new ChannelOutboundHandlerAdapter() {
            @Override
            public void write(ChannelHandlerContext context, Object message, ChannelPromise promise)
                throws IOException {
              ByteBuf piece = (ByteBuf) message;
              piece.readBytes(passed, piece.readableBytes()).release();
              untaken.add(promise);
            }
          });
  private ByteBuf buffer;
  private FileRegion region;
  private ChannelFuture last;

  @BeforeEach
  void writeABufferAndAFile(@TempDir Path directory) throws IOException {
    new Random(2).nextBytes(bytes);
    channel.pipeline().addLast(new PacedOutput());
    buffer = Unpooled.wrappedBuffer(bytes, 0, HALF);
    region = new DefaultFileRegion(Files.write(directory.resolve("f"), bytes).toFile(), HALF, HALF);
    var unused = channel.write(buffer);
    last = channel.writeAndFlush(region);
  }

  @Test
  void passesOnLittleMoreThanTheSocketHasTaken() {
    assertThat(channel.unsafe().outboundBuffer().totalPendingWriteBytes()).isGreaterThan(HALF);
    int takenBytes = 0;
    while (!last.isDone()) {
      channel.runPendingTasks();
      assertThat(passed.size() - takenBytes).isLessThanOrEqualTo(256 * 1024);
      takenBytes = passed.size();
      for (int left = untaken.size(); left > 0; left--) {
        untaken.remove().trySuccess();
      }
    }
    assertThat(passed.toByteArray()).isEqualTo(bytes);
    assertThat(buffer.refCnt() + region.refCnt()).isZero();
    assertThat(channel.unsafe().outboundBuffer().totalPendingWriteBytes()).isZero();
  }

  @Test
  void freesWhatWaitsWhenTheSocketFails() {
    untaken.remove().tryFailure(new IOException("reset"));

    assertThat(last.cause()).isNotNull();
    assertThat(channel.isOpen()).isFalse();
    assertThat(buffer.refCnt() + region.refCnt()).isZero();
  }
}
