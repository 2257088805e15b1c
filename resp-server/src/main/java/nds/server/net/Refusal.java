package nds.server.net;

import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.util.ReferenceCountUtil;
import nds.server.base.Text;

/** Sends an error to a connection that is not served, and closes it. */
@SuppressWarnings("FutureReturnValueIgnored") // A failed close leaves nothing to do.
final class Refusal extends ChannelInboundHandlerAdapter {
  private final String error;
  private final boolean waitsUntilSent;

  Refusal(String error, boolean waitsUntilSent) {
    this.error = error;
    this.waitsUntilSent = waitsUntilSent;
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    context
        .writeAndFlush(Unpooled.wrappedBuffer(Text.bytes("-" + error + "\r\n")))
        .addListener(ChannelFutureListener.CLOSE);
    if (!waitsUntilSent) {
      context.channel().unsafe().close(context.voidPromise());
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ReferenceCountUtil.release(message);
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    context.close();
  }
}
