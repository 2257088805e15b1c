package nds.server.net;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.util.ReferenceCountUtil;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import nds.server.resp.ReplyBuffers;

/**
 * Writes to a client's socket, on the socket's loop, and measures the <em>backlog</em>: the output
 * that the socket had no room for at once. Any thread may read those measures.
 */
@SuppressWarnings({
  "FutureReturnValueIgnored", // A failed write reaches the pipeline.
  "NonAtomicVolatileUpdate" // Only the socket's loop writes the fields.
})
final class ClientOutput {
  private final SocketLoop loop;
  private final Channel channel;
  private final ReplyBuffers replyBuffers;
  private final Runnable whenDrained;

  /** All replies that were given to the channel, and the part of them that is in the backlog. */
  private volatile long takenBytes;

  private volatile long awaitedBytes;

  /** The calls of {@link #writeRaw} whose bytes are in the backlog. */
  private volatile int awaitedRawWrites;

  /** The first unsent message and the offset in it, as of the last {@link #noteProgress}. */
  private long outputPlace;

  private volatile int moves;

  /** {@code whenDrained} runs on the command thread, after a part of the backlog was sent. */
  ClientOutput(SocketLoop loop, Channel channel, ReplyBuffers replyBuffers, Runnable whenDrained) {
    this.loop = loop;
    this.channel = channel;
    this.replyBuffers = replyBuffers;
    this.whenDrained = whenDrained;
  }

  /** Writes and flushes the buffers and file regions that hold so many bytes of replies. */
  void write(List<Object> messages, long bytes) {
    if (channel.isActive()) {
      long memoryBeforeBytes = bufferedBytes();
      for (Object message : messages) {
        channel.write(message, channel.voidPromise());
      }
      long memoryBytes = bufferedBytes() - memoryBeforeBytes;
      channel.flush();
      if (bufferedBytes() > 0) {
        awaitSent(bytes, memoryBytes);
      }
    } else {
      messages.forEach(ReferenceCountUtil::release);
    }
    takenBytes += bytes;
  }

  /** Completes the future on the command thread, once the socket has taken the bytes or failed. */
  void writeRaw(ByteBuf bytes, CompletableFuture<Void> sent) {
    ChannelFuture write = channel.writeAndFlush(bytes);
    if (!write.isDone()) {
      awaitedRawWrites++;
      write.addListener(done -> awaitedRawWrites--);
    }
    write.addListener(done -> loop.toCommands(() -> complete(sent, write), 0));
  }

  void reportDrained() {
    loop.toCommands(whenDrained, 0);
  }

  /** Looks whether the backlog has moved since the last call. */
  void noteProgress() {
    PacedOutput paced = channel.pipeline().get(PacedOutput.class);
    ChannelOutboundBuffer buffer = channel.unsafe().outboundBuffer();
    if (paced != null && paced.hasSentMore()) {
      moves++;
    } else if (buffer != null && !buffer.isEmpty()) {
      long before = outputPlace;
      outputPlace =
          ((long) System.identityHashCode(buffer.current()) << 32) + buffer.currentProgress();
      moves += outputPlace == before ? 0 : 1;
    }
  }

  /** Returns how often {@link #noteProgress} has found that the backlog had moved. */
  int moves() {
    return moves;
  }

  long takenBytes() {
    return takenBytes;
  }

  boolean hasBacklog() {
    return awaitedBytes > 0 || awaitedRawWrites > 0;
  }

  boolean isBackedUp() {
    return (awaitedBytes > 0 || (awaitedRawWrites > 0 && !channel.isWritable()))
        && channel.isActive();
  }

  long backlogBytes() {
    return Math.max(awaitedBytes, backlogMemoryBytes());
  }

  /** Returns the part of the backlog that is not in a file. */
  long backlogMemoryBytes() {
    return hasBacklog() ? bufferedBytes() : 0;
  }

  /**
   * Counts output as unsent until the socket has accepted it. Netty's writability does not suffice:
   * it ignores files, and allows every connection a full buffer.
   */
  private void awaitSent(long bytes, long memoryBytes) {
    replyBuffers.accountUnsent(memoryBytes);
    awaitedBytes += bytes;
    channel
        .writeAndFlush(Unpooled.EMPTY_BUFFER)
        .addListener(
            sent -> {
              replyBuffers.accountUnsent(-memoryBytes);
              awaitedBytes -= bytes;
              reportDrained();
            });
  }

  private long bufferedBytes() {
    ChannelOutboundBuffer buffer = channel.unsafe().outboundBuffer();
    return buffer == null ? 0 : buffer.totalPendingWriteBytes();
  }

  private static void complete(CompletableFuture<Void> sent, ChannelFuture write) {
    if (write.isSuccess()) {
      sent.complete(null);
    } else {
      sent.completeExceptionally(write.cause());
    }
  }
}
