package nds.server.migrate;

import java.io.IOException;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import nds.engine.Engine;
import nds.engine.text.Numbers;
import nds.server.base.Text;
import nds.server.command.CommandError;
import nds.server.config.Config;
import nds.server.config.ListenerSettings;
import nds.server.net.OutboundSockets;
import org.jspecify.annotations.Nullable;

/** Opens MIGRATE's connections and caches them, since tools send one key after another. */
public final class TargetConnections {
  private static final int MAX_KEPT = 64;
  private static final long KEEP_MILLIS = 10_000;
  private static final int MAX_PORT = 65535;

  /** A host and port, as the request gives them. */
  record Address(String host, String port) {}

  private final Config config;
  private final Engine engine;

  /** The least recently used comes first. */
  private final Map<Address, TargetConnection> idle = new LinkedHashMap<>();

  public TargetConnections(Config config, Engine engine) {
    this.config = config;
    this.engine = engine;
  }

  int count() {
    return idle.size();
  }

  /** Returns a cached connection, or null. The caller closes it or passes it to {@link #keep}. */
  @Nullable TargetConnection takeKept(Address address) {
    return idle.remove(address);
  }

  TargetConnection connect(Address address, int timeoutMillis) {
    byte[] digits = Text.bytes(address.port());
    long port = Numbers.isLong(digits) ? Numbers.parseLong(digits) : 0;
    // Java would take an empty name for the loopback address.
    if (port < 1 || port > MAX_PORT || address.host().isEmpty()) {
      throw cannotConnect();
    }
    try {
      return new TargetConnection(
          OutboundSockets.connect(
              config,
              address.host(),
              (int) port,
              config.get(ListenerSettings.TLS_CLUSTER),
              timeoutMillis));
    } catch (IOException e) {
      throw cannotConnect();
    }
  }

  void keep(Address address, TargetConnection target) {
    target.lastUsedMillis = engine.nowMillis();
    idle.put(address, target);
    closeIdle();
  }

  public void closeIdle() {
    for (Iterator<TargetConnection> kept = idle.values().iterator(); kept.hasNext(); ) {
      TargetConnection target = kept.next();
      if (idle.size() > MAX_KEPT || engine.nowMillis() - target.lastUsedMillis > KEEP_MILLIS) {
        target.close();
        kept.remove();
      }
    }
  }

  public void closeAll() {
    idle.values().forEach(TargetConnection::close);
    idle.clear();
  }

  private static CommandError cannotConnect() {
    return CommandError.ofResource("IOERR", "error or timeout connecting to the client");
  }
}
