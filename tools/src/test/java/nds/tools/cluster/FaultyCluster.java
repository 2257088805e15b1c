package nds.tools.cluster;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import nds.server.testing.EtcdProcess;
import nds.server.testing.Relay;
import nds.server.testing.TestCluster;

/**
 * An etcd and five processes, in a shard of three and a shard of two. A node announces the port of
 * a relay, so that other nodes can be cut off from it while the test's clients still reach it.
 */
final class FaultyCluster implements Closeable {
  private static final int NODES = 5;

  record Node(ProcessNode process, Relay entrance, int shard) {
    int port() {
      return process.port;
    }

    int announcedPort() {
      return entrance.port();
    }

    /** Returns the number of replicas in its shard. */
    int replicas() {
      return shard == 0 ? 2 : 1;
    }

    void setReachable(boolean reachable) {
      entrance.pointAt(reachable ? port() : 0);
      if (!reachable) {
        entrance.cut();
      }
    }

    @Override
    public String toString() {
      return "node " + port();
    }
  }

  private final EtcdProcess etcd = new EtcdProcess();
  private final List<Node> nodes = new ArrayList<>();

  /** Each node has its data in a folder of the directory, and its log beside that. */
  void start(Path directory) throws IOException {
    TestCluster cluster = new TestCluster(etcd, "cluster-node-timeout 2000");
    for (int i = 0; i < NODES; i++) {
      Relay entrance = new Relay(0);
      ProcessNode process =
          new ProcessNode(
              cluster,
              etcd,
              Files.createDirectories(directory.resolve("node" + i)),
              "cluster-announce-port " + entrance.port(),
              "logfile " + directory.resolve("node" + i + ".log"));
      nodes.add(new Node(process, entrance, i % 2));
      nodes.get(i).setReachable(true);
    }
    TestCluster.form(announcedPorts(), 2);
  }

  EtcdProcess etcd() {
    return etcd;
  }

  List<Node> nodes() {
    return nodes;
  }

  Node announcedAt(int port) {
    return nodes.get(announcedPorts().indexOf(port));
  }

  /** Returns the master of a key's slot, while the cluster is healthy. */
  Node masterOf(String key) {
    return announcedAt(TestCluster.masterOf(nodes.get(0).port(), key));
  }

  List<Node> masters() {
    return nodes.stream()
        .filter(
            node -> TestCluster.call(node.port(), "CLUSTER NODES").text().contains("myself,master"))
        .toList();
  }

  void awaitHealthy() {
    TestCluster.awaitHealthy(nodes.stream().map(Node::port).toList());
  }

  @Override
  public void close() throws IOException {
    for (Node node : nodes) {
      node.process.close();
      node.entrance.close();
    }
    etcd.close();
  }

  private List<Integer> announcedPorts() {
    return nodes.stream().map(Node::announcedPort).toList();
  }
}
