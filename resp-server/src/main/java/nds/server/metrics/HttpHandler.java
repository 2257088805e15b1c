package nds.server.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.QueryStringDecoder;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import java.io.IOException;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;
import nds.server.metrics.Probe.Status;
import nds.server.stats.Condition;
import nds.server.stats.Conditions;
import org.slf4j.LoggerFactory;

/** Answers the first request of a connection, and closes it. */
@SuppressWarnings("FutureReturnValueIgnored") // Every path ends in a close.
final class HttpHandler extends SimpleChannelInboundHandler<Object> {
  private final Probe probe;
  private final Exposition exposition;
  private boolean asked;

  HttpHandler(Probe probe, Exposition exposition) {
    this.probe = probe;
    this.exposition = exposition;
  }

  @Override
  protected void channelRead0(ChannelHandlerContext context, Object message) {
    if (!asked && message instanceof HttpRequest request) {
      asked = true;
      context.channel().config().setAutoRead(false);
      route(context, request);
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (!(cause instanceof IOException)) {
      LoggerFactory.getLogger(HttpHandler.class).warn("A request for metrics failed", cause);
    }
    context.close();
  }

  private void route(ChannelHandlerContext context, HttpRequest request) {
    if (request.decoderResult().isFailure()) {
      send(context, plain(HttpResponseStatus.BAD_REQUEST, "this port speaks HTTP"));
    } else if (!request.method().equals(HttpMethod.GET)
        && !request.method().equals(HttpMethod.HEAD)) {
      FullHttpResponse refusal = plain(HttpResponseStatus.METHOD_NOT_ALLOWED, "use GET");
      refusal.headers().set(HttpHeaderNames.ALLOW, "GET, HEAD");
      send(context, refusal);
    } else {
      switch (new QueryStringDecoder(request.uri()).rawPath()) {
        case "/metrics" -> sendReading(context, this::metrics);
        case "/health" -> sendReading(context, HttpHandler::health);
        case "/live" -> sendReading(context, HttpHandler::liveness);
        default ->
            send(context, plain(HttpResponseStatus.NOT_FOUND, "try /metrics, /health or /live"));
      }
    }
  }

  private void sendReading(
      ChannelHandlerContext context, Function<Status, FullHttpResponse> format) {
    probe
        .read()
        .thenAcceptAsync(reading -> send(context, format.apply(reading)), context.executor())
        .exceptionallyAsync(
            failure -> {
              exceptionCaught(context, failure);
              return null;
            },
            context.executor());
  }

  private FullHttpResponse metrics(Status reading) {
    return response(
        HttpResponseStatus.OK,
        PrometheusTextFormatWriter.CONTENT_TYPE,
        exposition.format(reading.figures()));
  }

  private static FullHttpResponse health(Status reading) {
    if (Conditions.isHealthy(reading.conditions())) {
      return plain(HttpResponseStatus.OK, "ok");
    }
    String causes =
        reading.conditions().entrySet().stream()
            .filter(condition -> condition.getKey().refusesCommands())
            .map(Map.Entry::getValue)
            .collect(Collectors.joining("\n"));
    return plain(HttpResponseStatus.SERVICE_UNAVAILABLE, causes);
  }

  /** Fails only for the one condition that a restart may cure. */
  private static FullHttpResponse liveness(Status reading) {
    String cause = reading.conditions().get(Condition.UNRESPONSIVE);
    return cause == null
        ? plain(HttpResponseStatus.OK, "ok")
        : plain(HttpResponseStatus.SERVICE_UNAVAILABLE, cause);
  }

  private static FullHttpResponse plain(HttpResponseStatus status, String line) {
    return response(status, "text/plain; charset=utf-8", (line + "\n").getBytes(UTF_8));
  }

  private static FullHttpResponse response(HttpResponseStatus status, String type, byte[] body) {
    FullHttpResponse response =
        new DefaultFullHttpResponse(HttpVersion.HTTP_1_1, status, Unpooled.wrappedBuffer(body));
    response
        .headers()
        .set(HttpHeaderNames.CONTENT_TYPE, type)
        .setInt(HttpHeaderNames.CONTENT_LENGTH, body.length)
        .set(HttpHeaderNames.CONNECTION, HttpHeaderValues.CLOSE);
    return response;
  }

  private static void send(ChannelHandlerContext context, FullHttpResponse response) {
    context.writeAndFlush(response).addListener(ChannelFutureListener.CLOSE);
  }
}
