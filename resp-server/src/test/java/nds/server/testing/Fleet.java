package nds.server.testing;

import java.util.ArrayDeque;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** Servers, relays and connections that end with the test. */
public final class Fleet implements AfterEachCallback {
  private final ArrayDeque<AutoCloseable> started = new ArrayDeque<>();

  public <T extends AutoCloseable> T own(T resource) {
    started.push(resource);
    return resource;
  }

  public NdsServer nds(String... directives) {
    return own(NdsServer.start(directives));
  }

  public RedisProcess redis(String... directives) {
    return own(RedisProcess.start(directives));
  }

  public RedisProcess redis(Peer peer, String... directives) {
    return own(RedisProcess.start(peer, directives));
  }

  public Relay relay(int port) {
    return own(new Relay(port));
  }

  public RespClient client(int port) {
    return own(new RespClient(port));
  }

  /** A new NDS that follows a master, once its link is up. */
  public RespClient replicaOf(int masterPort, String... directives) {
    RespClient replica = client(nds(directives).port());
    Replicating.follow(replica, masterPort);
    Replicating.awaitField(replica, "master_link_status", "up");
    return replica;
  }

  @Override
  public void afterEach(ExtensionContext context) throws Exception {
    while (!started.isEmpty()) {
      started.pop().close();
    }
  }
}
