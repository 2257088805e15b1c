package nds.server.cluster.peer;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import java.io.ByteArrayOutputStream;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.atomic.AtomicLong;
import nds.server.base.BackgroundThreads;
import nds.server.base.Clock;
import nds.server.cluster.topology.ClusterView;
import nds.server.cluster.topology.Node;
import nds.server.config.ClusterSettings;
import nds.server.config.Config;
import nds.snapshot.resp.RespEncoder;
import org.jspecify.annotations.Nullable;

/**
 * This node's links to the others. A link, and the thread that serves them all, starts at its first
 * use. Any thread may call this class, and its futures complete on that thread.
 */
public final class Peers {
  /** Links share the bytes of a message, so this also about bounds all of them together. */
  private static final long DEFAULT_BUFFER_BYTES = 8 << 20;

  /** Publishers wait for a slow link, but not for one that has taken nothing for this long. */
  private static final long STUCK_NANOS = SECONDS.toNanos(1);

  /** A script or an EXEC cannot wait, and may fill a link to this many times its limit. */
  private static final int BATCH_FACTOR = 4;

  /** Messages open a link to the same node at most this often. */
  private static final long REOPEN_MILLIS = 250;

  /** An open link, as CLUSTER LINKS shows it. */
  public record LinkInfo(String nodeId, long createdMillis, long pendingBytes) {}

  private record Key(String nodeId, Lane lane) {}

  private final Config config;
  private final Clock clock;
  private final Map<Key, PeerLink> links = new HashMap<>();
  private final AtomicLong dropped = new AtomicLong();
  private @Nullable EventLoopGroup group;
  private String secret = "";
  private long sent;
  private long overflows;

  public Peers(Config config, Clock clock) {
    this.config = config;
    this.clock = clock;
  }

  /** Takes the secret from a new view, and closes the links to nodes that have failed or moved. */
  public synchronized void follow(ClusterView view) {
    secret = view.topology().header().secret();
    for (Iterator<PeerLink> open = links.values().iterator(); open.hasNext(); ) {
      PeerLink link = open.next();
      Node node = view.node(link.node.id());
      if (node == null
          || !node.address().equals(link.node.address())
          || !view.topology().isPresent(node.id())) {
        link.close("it has failed or left");
        open.remove();
      }
    }
  }

  /**
   * Sends a request. The future fails with the node's {@link CommandError}, or with an {@link
   * IOException} if there is no answer in time.
   */
  public synchronized CompletableFuture<String> call(
      Node node, Lane lane, long timeoutMillis, String... words) {
    PeerLink link = linkTo(node, lane);
    CompletableFuture<String> reply = new CompletableFuture<>();
    sent++;
    link.send(RespEncoder.encode(words), reply);
    Future<?> timer =
        group().schedule(() -> link.close("no answer in time"), timeoutMillis, MILLISECONDS);
    return reply.whenComplete((line, failure) -> timer.cancel(false));
  }

  /** Sends a request that gets no reply. It is dropped for a node that cannot take it. */
  public synchronized void broadcast(List<Node> nodes, byte[]... command) {
    if (nodes.isEmpty()) {
      return;
    }
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    new RespEncoder().writeCommand(command, out::write);
    byte[] request = out.toByteArray();
    for (Node node : nodes) {
      PeerLink link = linkTo(node, Lane.MESSAGES);
      if (link.pendingBytes() > bufferBytes() && link.idleNanos() > STUCK_NANOS) {
        overflows += link.hasFailed() ? 0 : 1;
        link.close("it has stopped reading");
        dropped.incrementAndGet();
      } else if (link.pendingBytes() / BATCH_FACTOR > bufferBytes()) {
        dropped.incrementAndGet();
      } else {
        sent++;
        link.send(request, null);
      }
    }
  }

  /** Whether publishers should wait, because a link is full and still moving. */
  public synchronized boolean isCongested() {
    for (PeerLink link : links.values()) {
      if (link.pendingBytes() > bufferBytes() && link.idleNanos() <= STUCK_NANOS) {
        return true;
      }
    }
    return false;
  }

  public synchronized List<LinkInfo> openLinks() {
    return links.values().stream()
        .filter(link -> !link.hasFailed())
        .map(link -> new LinkInfo(link.node.id(), link.createdMillis, link.pendingBytes()))
        .toList();
  }

  public synchronized long sentRequests() {
    return sent;
  }

  /** Counts the links that were closed because their node had stopped reading. */
  public synchronized long overflows() {
    return overflows;
  }

  public long droppedMessages() {
    return dropped.get();
  }

  public synchronized void close() {
    if (group != null) {
      var unused = group.shutdownGracefully(0, 0, SECONDS);
    }
  }

  private long bufferBytes() {
    long limit = config.get(ClusterSettings.LINK_BUFFER_LIMIT);
    return limit == 0 ? DEFAULT_BUFFER_BYTES : limit;
  }

  private PeerLink linkTo(Node node, Lane lane) {
    Key key = new Key(node.id(), lane);
    PeerLink link = links.get(key);
    if (link == null
        || (link.hasFailed()
            && (lane != Lane.MESSAGES
                || Math.abs(clock.millis() - link.createdMillis) >= REOPEN_MILLIS))) {
      link =
          new PeerLink(
              node,
              group().next(),
              clock,
              lane == Lane.MESSAGES ? dropped::incrementAndGet : () -> {});
      link.open(config, secret);
      links.put(key, link);
    }
    return link;
  }

  private EventLoopGroup group() {
    if (group == null) {
      ThreadFactory threads = task -> BackgroundThreads.named("nds-peers", task);
      group = new MultiThreadIoEventLoopGroup(1, threads, NioIoHandler.newFactory());
    }
    return group;
  }
}
