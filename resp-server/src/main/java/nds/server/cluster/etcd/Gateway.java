package nds.server.cluster.etcd;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParseException;
import com.google.gson.JsonParser;
import java.io.EOFException;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.net.UnknownHostException;
import java.util.List;
import java.util.StringJoiner;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Predicate;
import nds.server.base.BackgroundThreads;
import nds.server.config.ClusterSettings;
import nds.server.config.Config;
import nds.server.net.tls.VerifyingTls;
import org.jspecify.annotations.Nullable;

/**
 * Calls etcd's JSON gateway. It logs in when needed, and moves on to the next URL after a failure.
 * One thread at a time may use it.
 */
final class Gateway {
  /** Etcd has answered with an error, so the connection itself works. */
  static final class Refusal extends IOException {
    /** The gRPC status code. */
    final int code;

    Refusal(int code, String message) {
      super(message);
      this.code = code;
    }

    /** Whether this member cannot serve now. The request may have taken effect all the same. */
    boolean isOutage() {
      return code == UNKNOWN
          || code == DEADLINE_EXCEEDED
          || code == UNAVAILABLE
          || code == CANCELLED;
    }
  }

  /** No connection could be made, so the request has certainly had no effect. */
  static final class NotSent extends IOException {
    NotSent(String message) {
      super(message);
    }
  }

  static final int NOT_FOUND = 5;
  private static final int CANCELLED = 1;
  private static final int UNKNOWN = 2;
  private static final int DEADLINE_EXCEEDED = 4;
  private static final int UNAVAILABLE = 14;
  private static final int UNAUTHENTICATED = 16;

  private static final int MAX_QUOTED_CHARS = 200;

  private final Config config;
  private final List<URI> urls;
  private final @Nullable VerifyingTls tls;
  private volatile @Nullable HttpConnection connection;
  private volatile String localIp = "";
  private int urlIndex;
  private String token = "";

  Gateway(Config config, List<URI> urls, @Nullable VerifyingTls tls) {
    this.config = config;
    this.urls = urls;
    this.tls = tls;
    urlIndex = ThreadLocalRandom.current().nextInt(urls.size());
  }

  /** A lease outlasts a few of these, so that another member can be tried in time. */
  int timeoutMillis() {
    return (int) Math.max(1000, Math.min(config.get(ClusterSettings.NODE_TIMEOUT) / 5, 5000));
  }

  String localIp() {
    return localIp;
  }

  /** Makes a call that has one response. */
  JsonObject call(String path, JsonObject request) throws IOException {
    try {
      return callOnce(path, request);
    } catch (Refusal refusal) {
      // Tokens expire, and do not survive etcd's restart or a change to its users.
      boolean needsLogin =
          refusal.code == UNAUTHENTICATED
              || String.valueOf(refusal.getMessage()).contains("revision of auth store is old")
              || String.valueOf(refusal.getMessage()).contains("revision in header is old");
      if (!needsLogin) {
        throw refusal;
      }
      disconnect();
      return callOnce(path, request);
    }
  }

  /** Opens a stream, and hands over its messages until it fails or is silent for this long. */
  void stream(String path, JsonObject request, int silenceMillis, Predicate<JsonObject> goesOn)
      throws IOException {
    HttpConnection open = connect();
    try {
      int status = open.post(path, token, request.toString(), silenceMillis);
      for (String line = open.readBodyLine(); line != null; line = open.readBodyLine()) {
        if (!goesOn.test(parse(status, line))) {
          return;
        }
      }
      throw new EOFException("it ended the stream");
    } finally {
      moveOn();
    }
  }

  /** Any thread may call this, which makes a running call fail. */
  void disconnect() {
    HttpConnection open = connection;
    connection = null;
    if (open != null) {
      open.close();
    }
  }

  private JsonObject callOnce(String path, JsonObject request) throws IOException {
    HttpConnection open = connect();
    try {
      return exchange(open, path, request);
    } catch (IOException e) {
      String message = describe(e);
      if (e instanceof Refusal refusal && !refusal.isOutage()) {
        throw new Refusal(refusal.code, message);
      }
      moveOn();
      throw e instanceof Refusal refusal
          ? new Refusal(refusal.code, message)
          : new IOException(message, e);
    }
  }

  private JsonObject exchange(HttpConnection open, String path, JsonObject request)
      throws IOException {
    int status = open.post(path, token, request.toString(), timeoutMillis());
    StringBuilder body = new StringBuilder();
    for (String line = open.readBodyLine(); line != null; line = open.readBodyLine()) {
      body.append(body.isEmpty() ? line : "");
    }
    return parse(status, body.toString());
  }

  private HttpConnection connect() throws NotSent {
    HttpConnection open = connection;
    if (open != null && open.isReusable()) {
      return open;
    }
    disconnect();
    StringJoiner causes = new StringJoiner("; ");
    for (int tried = 0; tried < urls.size(); tried++) {
      try {
        open = new HttpConnection(config, urls.get(urlIndex), tls, timeoutMillis());
        connection = open;
        localIp = open.localIp();
        logIn(open);
        return open;
      } catch (IOException e) {
        causes.add(describe(e));
        moveOn();
      }
    }
    throw new NotSent(causes.toString());
  }

  private void logIn(HttpConnection open) throws IOException {
    token = "";
    String user = config.get(ClusterSettings.ETCD_USER);
    if (!user.isEmpty()) {
      JsonObject request = new JsonObject();
      request.addProperty("name", user);
      request.addProperty("password", config.get(ClusterSettings.ETCD_PASSWORD));
      token =
          Json.text(exchange(open, "/v3/auth/authenticate", request), "token")
              .replaceAll("[^!-~]", "");
    }
  }

  private void moveOn() {
    disconnect();
    urlIndex = (urlIndex + 1) % urls.size();
  }

  private String describe(IOException failure) {
    String cause =
        failure instanceof SocketTimeoutException
            ? "no answer in time"
            : failure instanceof UnknownHostException
                ? "unknown host"
                : BackgroundThreads.causeOf(failure);
    if (cause.contains("user name is empty")) {
      cause = "it wants a login: set nds-cluster-etcd-user and nds-cluster-etcd-password";
    }
    return "etcd at " + urls.get(urlIndex) + ": " + cause.replaceAll("[^ -~]", "?");
  }

  /** A stream wraps each message in "result", and an error in "error". */
  private static JsonObject parse(int status, String body) throws IOException {
    JsonObject message;
    try {
      message = JsonParser.parseString(body).getAsJsonObject();
    } catch (JsonParseException | IllegalStateException e) {
      String start = body.substring(0, Math.min(body.length(), MAX_QUOTED_CHARS));
      throw new IOException("it answered with status " + status + " and no JSON: " + start, e);
    }
    JsonElement error = message.get("error");
    if (error != null || status != 200) {
      JsonObject details =
          error != null && error.isJsonObject() ? error.getAsJsonObject() : message;
      long code = Math.max(Json.number(details, "code"), Json.number(details, "grpc_code"));
      throw new Refusal(code == 0 ? UNKNOWN : (int) code, Json.text(details, "message"));
    }
    return message.has("result") ? Json.object(message, "result") : message;
  }
}
