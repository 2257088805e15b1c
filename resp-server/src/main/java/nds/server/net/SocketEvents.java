package nds.server.net;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import java.io.IOException;
import java.util.function.Consumer;

/** Passes the events of a client's channel to its input and its output. */
@SuppressWarnings("FutureReturnValueIgnored") // A failed close leaves nothing to do.
final class SocketEvents extends ChannelInboundHandlerAdapter {
  private final ClientInput input;
  private final ClientOutput output;
  private final Consumer<Throwable> whenFailed;

  /** {@code whenFailed} takes every failure that is not the network's. */
  SocketEvents(ClientInput input, ClientOutput output, Consumer<Throwable> whenFailed) {
    this.input = input;
    this.output = output;
    this.whenFailed = whenFailed;
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    input.accept((ByteBuf) message);
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext context) {
    input.handOver();
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext context) {
    if (context.channel().isWritable() && output.hasBacklog()) {
      output.reportDrained();
    }
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof ChannelInputShutdownEvent) {
      input.end();
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    input.end();
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (!(cause instanceof IOException)) {
      whenFailed.accept(cause);
    }
    context.channel().close();
  }
}
