package nds.server.net;

import io.netty.channel.Channel;
import io.netty.channel.ChannelConfig;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.slf4j.LoggerFactory;

/**
 * Takes the channels that a listening socket accepts. Netty's ServerBootstrap would give each to a
 * loop first, and the command thread has to admit it before that.
 */
final class NewChannels extends ChannelInboundHandlerAdapter {
  private final Consumer<Channel> serve;

  NewChannels(Consumer<Channel> serve) {
    this.serve = serve;
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    Channel channel = (Channel) message;
    try {
      serve.accept(channel);
    } catch (RuntimeException | Error e) {
      channel.unsafe().closeForcibly();
      LoggerFactory.getLogger(NewChannels.class).warn("Cannot serve a new connection", e);
    }
  }

  /** Accepting pauses for a second, since its usual failure is a lack of file descriptors. */
  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    LoggerFactory.getLogger(NewChannels.class)
        .warn("Cannot accept a connection: {}", cause.getMessage());
    ChannelConfig config = context.channel().config();
    config.setAutoRead(false);
    var unused = context.executor().schedule(() -> config.setAutoRead(true), 1, TimeUnit.SECONDS);
  }
}
