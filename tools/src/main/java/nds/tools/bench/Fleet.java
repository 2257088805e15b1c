package nds.tools.bench;

import java.io.Closeable;
import java.io.IOException;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The servers of the current group. Each starts when it is first needed, and is handed out
 * suspended. A group that shares its data with the one before it keeps that group's servers.
 */
final class Fleet implements Closeable {
  private final Testbed testbed;
  private final Product subjectProduct;
  private final Peers available;
  private final Map<Peer, BenchServer> peers = new EnumMap<>(Peer.class);
  private @Nullable BenchServer subject;
  private String data = "";

  Fleet(Testbed testbed, Product subjectProduct, Peers available) {
    this.testbed = testbed;
    this.subjectProduct = subjectProduct;
    this.available = available;
  }

  Comparison compare(Group group, Workload workload, List<Peer> wanted) throws IOException {
    if (!group.data().equals(data)) {
      close();
      data = group.data();
    }
    if (subject == null) {
      subject = start(subjectProduct, group);
    }
    Map<Peer, BenchServer> chosen = new EnumMap<>(Peer.class);
    for (Peer peer : wanted) {
      if (!peers.containsKey(peer)) {
        peers.put(peer, start(available.product(peer), group));
      }
      chosen.put(peer, peers.get(peer));
    }
    return new Comparison(workload, group.pageCache(), subject, chosen);
  }

  private BenchServer start(Product product, Group group) throws IOException {
    SlowReads slowReads =
        group.pageCache() == PageCacheMode.SLOW ? SlowReads.build(testbed.workspace()) : null;
    BenchServer server = new BenchServer(product, testbed, group.maxmemoryMegabytes(), slowReads);
    server.suspend();
    return server;
  }

  @Override
  public void close() throws IOException {
    if (subject != null) {
      subject.close();
      subject = null;
    }
    for (BenchServer server : peers.values()) {
      server.close();
    }
    peers.clear();
  }
}
