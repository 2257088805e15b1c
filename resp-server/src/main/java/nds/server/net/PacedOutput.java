package nds.server.net;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.channel.FileRegion;
import io.netty.channel.PendingWriteQueue;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.WritableByteChannel;
import java.util.concurrent.TimeUnit;

/**
 * Passes files and large buffers to TLS in pieces, each after the socket has accepted the one
 * before. So output is never in memory twice, and other clients are served in between.
 *
 * <p>Netty's ChunkedWriteHandler would hide the waiting buffers from the limits on output.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write or close reaches its promise.
final class PacedOutput extends ChannelOutboundHandlerAdapter {
  private static final int PIECE_BYTES = 128 * 1024;

  /** It is made once the channel has its loop. */
  @SuppressWarnings("NullAway.Init")
  private PendingWriteQueue waiting;

  private boolean pieceUnderWay;
  private boolean sentMore;

  @Override
  public void handlerAdded(ChannelHandlerContext context) {
    waiting = new PendingWriteQueue(context.channel());
  }

  /** Returns whether a piece was sent since the last call. */
  boolean hasSentMore() {
    boolean answer = sentMore;
    sentMore = false;
    return answer;
  }

  @Override
  public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
    if (waiting.isEmpty() && !isLarge(message)) {
      context.write(message, promise);
    } else {
      waiting.add(message, promise);
    }
  }

  @Override
  public void flush(ChannelHandlerContext context) {
    while (!pieceUnderWay && !waiting.isEmpty()) {
      Object message = waiting.current();
      if (isLarge(message)) {
        writePiece(context, message);
      } else {
        ByteBuf rest = message instanceof ByteBuf bytes ? bytes.retain() : Unpooled.EMPTY_BUFFER;
        context.write(rest, waiting.remove());
      }
    }
    context.flush();
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext context) {
    waiting.removeAndFailAll(new ClosedChannelException());
  }

  private static boolean isLarge(Object message) {
    return message instanceof FileRegion region
        ? region.transferred() < region.count()
        : ((ByteBuf) message).readableBytes() > PIECE_BYTES;
  }

  private void writePiece(ChannelHandlerContext context, Object message) {
    pieceUnderWay = true;
    ByteBuf piece = context.alloc().heapBuffer(PIECE_BYTES, PIECE_BYTES);
    try {
      if (message instanceof FileRegion region) {
        region.transferTo(new Filling(piece), region.transferred());
      } else {
        piece.writeBytes((ByteBuf) message, PIECE_BYTES);
      }
    } catch (IOException e) {
      piece.release();
      fail(context, e);
      return;
    }
    context
        .write(piece)
        .addListener(
            write -> {
              if (write.isSuccess()) {
                sentMore = true;
                // Unlike a plain task, a scheduled one waits for the loop's next iteration.
                context.executor().schedule(() -> goOn(context), 0, TimeUnit.NANOSECONDS);
              } else {
                fail(context, write.cause());
              }
            });
  }

  private void goOn(ChannelHandlerContext context) {
    pieceUnderWay = false;
    flush(context);
  }

  private void fail(ChannelHandlerContext context, Throwable cause) {
    context.close();
    waiting.removeAndFailAll(cause);
  }

  /** Takes bytes until a buffer is full. */
  private record Filling(ByteBuf target) implements WritableByteChannel {
    @Override
    public int write(ByteBuffer source) {
      int length = Math.min(source.remaining(), target.writableBytes());
      target.writeBytes(source.slice(source.position(), length));
      source.position(source.position() + length);
      return length;
    }

    @Override
    public boolean isOpen() {
      return true;
    }

    @Override
    public void close() {}
  }
}
