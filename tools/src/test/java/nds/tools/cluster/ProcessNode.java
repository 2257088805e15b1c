package nds.tools.cluster;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import nds.server.testing.EtcdProcess;
import nds.server.testing.FreePort;
import nds.server.testing.Relay;
import nds.server.testing.TestCluster;
import nds.tools.NdsProcess;

/**
 * A cluster node in a process of its own, which keeps its port and reaches etcd through a relay.
 */
final class ProcessNode implements Closeable {
  final int port = FreePort.find();

  private final Path directory;
  private final int etcdPort;
  private final Relay toEtcd;
  private final String[] directives;
  private NdsProcess process;

  ProcessNode(TestCluster cluster, EtcdProcess etcd, Path directory, String... more)
      throws IOException {
    this.directory = directory;
    etcdPort = etcd.port();
    toEtcd = new Relay(etcdPort);
    List<String> own = new ArrayList<>(List.of(more));
    own.addAll(List.of("maxmemory 32mb", "nds-cluster-etcd http://127.0.0.1:" + toEtcd.port()));
    directives = cluster.directives(own.toArray(String[]::new));
    start();
  }

  void start() throws IOException {
    process = NdsProcess.startOn(port, directory, directives);
  }

  void kill9() throws IOException {
    process.close();
  }

  void signal(String name) throws IOException {
    process.signal(name);
  }

  void setReachesEtcd(boolean reaches) {
    toEtcd.pointAt(reaches ? etcdPort : 0);
    toEtcd.cut();
  }

  /** Without replies, the node's requests still take effect in etcd. */
  void setHearsEtcd(boolean hears) {
    toEtcd.stallAfter(hears ? Long.MAX_VALUE : 0);
  }

  /** The node's next change takes effect in etcd, and the node hears nothing from then on. */
  void stopHearingEtcdAtNextChange() {
    toEtcd.stallAtRequest("\"compare\"");
  }

  @Override
  public void close() throws IOException {
    process.close();
    toEtcd.close();
  }
}
