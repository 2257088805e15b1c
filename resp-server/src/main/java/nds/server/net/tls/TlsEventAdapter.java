package nds.server.net.tls;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.handler.ssl.NotSslRecordException;
import io.netty.handler.ssl.SslCloseCompletionEvent;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslHandshakeCompletionEvent;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLException;
import org.slf4j.LoggerFactory;

/** Makes a TLS connection's events look like a plain socket's to the handlers behind it. */
final class TlsEventAdapter extends ChannelInboundHandlerAdapter {
  private static final long HANDSHAKE_TIMEOUT_MILLIS = 60_000;

  /** Short, so that a client disconnected for not reading does not keep its output in memory. */
  private static final long CLOSE_NOTIFY_TIMEOUT_MILLIS = 100;

  private final SSLEngine engine;
  private final boolean resumable;

  private TlsEventAdapter(SSLEngine engine, boolean resumable) {
    this.engine = engine;
    this.resumable = resumable;
  }

  static void addTo(ChannelPipeline pipeline, SSLEngine engine, boolean resumable) {
    // With the handshake on another thread, Netty drops what a client sends just before it closes.
    SslHandler handler = new SslHandler(engine);
    handler.setHandshakeTimeoutMillis(HANDSHAKE_TIMEOUT_MILLIS);
    handler.setCloseNotifyFlushTimeoutMillis(CLOSE_NOTIFY_TIMEOUT_MILLIS);
    pipeline.addLast(handler, new TlsEventAdapter(engine, resumable));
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
      // Netty's own message quotes the plain text, which may hold a password.
      String reason =
          cause instanceof NotSslRecordException ? "it sent no TLS" : cause.getMessage();
      LoggerFactory.getLogger(TlsEventAdapter.class)
          .warn("TLS with {} failed: {}", context.channel().remoteAddress(), reason);
    }
    context.fireExceptionCaught(cause);
  }
}
