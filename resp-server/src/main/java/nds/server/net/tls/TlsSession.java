package nds.server.net.tls;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.handler.ssl.SslCloseCompletionEvent;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslHandshakeCompletionEvent;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLException;
import org.slf4j.LoggerFactory;

/** Makes a TLS connection's events look like a plain socket's to the handlers behind it. */
final class TlsSession extends ChannelInboundHandlerAdapter {
  /** A handshake's arithmetic takes milliseconds, which commands must not wait for. */
  private static final Executor HANDSHAKES =
      Executors.newSingleThreadExecutor(new DefaultThreadFactory("nds-tls", true));

  private static final long HANDSHAKE_TIMEOUT_MILLIS = 60_000;

  /** A client that is dropped for not reading must not keep its output in memory. */
  private static final long GOODBYE_TIMEOUT_MILLIS = 100;

  private final SSLEngine engine;
  private final boolean resumable;

  private TlsSession(SSLEngine engine, boolean resumable) {
    this.engine = engine;
    this.resumable = resumable;
  }

  static void addTo(ChannelPipeline pipeline, SSLEngine engine, boolean resumable) {
    SslHandler handler = new SslHandler(engine, HANDSHAKES);
    handler.setHandshakeTimeoutMillis(HANDSHAKE_TIMEOUT_MILLIS);
    handler.setCloseNotifyFlushTimeoutMillis(GOODBYE_TIMEOUT_MILLIS);
    pipeline.addLast(handler, new TlsSession(engine, resumable));
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof SslHandshakeCompletionEvent handshake) {
      if (handshake.isSuccess() && !resumable) {
        engine.getSession().invalidate();
      }
    } else {
      context.fireUserEventTriggered(
          event instanceof SslCloseCompletionEvent ? ChannelInputShutdownEvent.INSTANCE : event);
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable thrown) {
    Throwable cause = thrown.getCause() instanceof SSLException wrapped ? wrapped : thrown;
    if (cause instanceof SSLException) {
      LoggerFactory.getLogger(TlsSession.class)
          .warn("TLS with {} failed: {}", context.channel().remoteAddress(), cause.getMessage());
    }
    context.fireExceptionCaught(cause);
  }
}
