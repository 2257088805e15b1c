package nds.server.replication;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import nds.engine.admin.StoredData;
import nds.server.config.Config;
import nds.server.config.ListenerSettings;
import nds.server.config.ReplicationSettings;
import nds.server.config.Settings;

/** The requests with which a replica logs in to its master and describes itself, before PSYNC. */
final class Handshake {
  /** The newest release of Valkey whose RDB NDS reads. */
  private static final String VALKEY_VERSION = "9.1.0";

  private final Config config;
  private final MasterSocket master;
  private final Consumer<String> onRefusal;

  /** {@code onRefusal} takes the master's reply if the master denies this replica access. */
  Handshake(Config config, MasterSocket master, Consumer<String> onRefusal) {
    this.config = config;
    this.master = master;
    this.onRefusal = onRefusal;
  }

  /** The ids of this node and of its master are empty outside cluster mode. */
  void run(boolean tls, String nodeId, String masterId) throws IOException {
    String pong = master.ask("PING");
    if (!pong.startsWith("+") && !pong.matches("-(NOAUTH|NOPERM|ERR operation not permitted).*")) {
      throw new IOException("it answered PING with " + pong);
    }
    String user = config.get(ReplicationSettings.MASTERUSER);
    String password = config.get(ReplicationSettings.MASTERAUTH);
    if (!password.isEmpty()) {
      String reply =
          user.isEmpty() ? master.ask("AUTH", password) : master.ask("AUTH", user, password);
      if (reply.startsWith("-")) {
        onRefusal.accept(reply);
        throw new IOException("it refused masterauth: " + reply.replace(password, "(redacted)"));
      }
    }
    if (!masterId.isEmpty()) {
      introduceNode(nodeId, masterId);
    }
    // An old master may refuse any of these, and still serve.
    int port = config.get(ReplicationSettings.ANNOUNCE_PORT);
    int tlsPort = tls ? config.get(ListenerSettings.TLS_PORT) : 0;
    master.ask(
        "REPLCONF",
        "listening-port",
        "" + (port != 0 ? port : tlsPort != 0 ? tlsPort : config.get(Settings.PORT)));
    if (!config.get(ReplicationSettings.ANNOUNCE_IP).isEmpty()) {
      master.ask("REPLCONF", "ip-address", config.get(ReplicationSettings.ANNOUNCE_IP));
    }
    List<String> words = new ArrayList<>(List.of("REPLCONF", "capa", "eof", "capa", "psync2"));
    for (int version = 1; version <= StoredData.FORMAT_VERSION; version++) {
      words.addAll(List.of("capa", SyncCommands.filesCapability(version)));
    }
    master.ask(words.toArray(String[]::new));
    // Without this, Valkey writes RDB version 11, and fails at the first hash with field expiries.
    master.ask("REPLCONF", "version", VALKEY_VERSION);
  }

  /** Another server may have taken the master's address, and a sync from it would lose the data. */
  private void introduceNode(String nodeId, String masterId) throws IOException {
    String flushes = config.get(Settings.NDS) ? "1" : "0";
    String reply =
        master.ask("REPLCONF", "nds-master", masterId, "nds-node", nodeId, "nds-flushes", flushes);
    if (!reply.startsWith("+")) {
      onRefusal.accept(reply);
      throw new IOException("it answered " + reply);
    }
  }
}
