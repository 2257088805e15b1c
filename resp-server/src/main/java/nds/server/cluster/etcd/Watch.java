package nds.server.cluster.etcd;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.gson.JsonObject;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import nds.server.base.BackgroundThreads;
import org.slf4j.LoggerFactory;

/** Keeps a {@link Mirror} up to date, on a thread of its own. */
final class Watch {
  private static final long RETRY_MILLIS = 100;

  /** A silent watch is opened anew after so many timeouts, since its connection may be dead. */
  private static final int SILENT_TIMEOUTS = 5;

  private final Gateway gateway;
  private final KeyRange keys;
  private final Mirror mirror;
  private volatile boolean closed;

  Watch(Gateway gateway, KeyRange keys, Mirror mirror) {
    this.gateway = gateway;
    this.keys = keys;
    this.mirror = mirror;
  }

  void start() {
    BackgroundThreads.named("nds-etcd-watch", this::run).start();
  }

  /** Drops the connection, after which the watch goes on from the mirror's revision. */
  void restart() {
    gateway.disconnect();
  }

  void close() {
    closed = true;
    restart();
  }

  /** Failures are not reported, because the renewal of the lease meets them too. */
  private void run() {
    while (!closed) {
      try {
        if (mirror.state().version() != Mirror.UNKNOWN) {
          watch();
        }
      } catch (IOException | RuntimeException e) {
        LoggerFactory.getLogger(Watch.class).debug("The watch on etcd has ended: {}", e.toString());
      }
      LockSupport.parkNanos(MILLISECONDS.toNanos(RETRY_MILLIS));
    }
  }

  private void watch() throws IOException {
    long loads = mirror.loads();
    JsonObject request = keys.all();
    request.addProperty("start_revision", Long.toString(mirror.watchedRevision() + 1));
    gateway.stream(
        "/v3/watch",
        Json.of("create_request", request),
        SILENT_TIMEOUTS * gateway.timeoutMillis(),
        response -> !closed && take(loads, response));
  }

  private boolean take(long loads, JsonObject response) {
    if (Json.flag(response, "canceled")) {
      // The revisions that it asked for may have been compacted.
      mirror.invalidate();
      return false;
    }
    List<Mirror.Event> events = new ArrayList<>();
    for (JsonObject event : Json.objects(response, "events")) {
      events.add(keys.eventOf(Json.object(event, "kv"), Json.text(event, "type").equals("DELETE")));
    }
    try {
      return mirror.watched(loads, events);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
