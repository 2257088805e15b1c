package nds.server.core;

import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import nds.server.config.Settings;
import nds.server.protocol.ReplyBuffers;
import nds.server.protocol.ReplyWriter;
import org.jspecify.annotations.Nullable;

/** The connected clients, in the order in which they came. */
public final class Clients {
  private final Node node;
  private final ReplyBuffers replyBuffers;
  private final Map<Long, Client> byId = new LinkedHashMap<>();
  private long lastId;
  private long bufferBytes;

  Clients(Node node, ReplyBuffers replyBuffers) {
    this.node = node;
    this.replyBuffers = replyBuffers;
  }

  /** Returns null if there are {@code maxclients} already. */
  public @Nullable Client accept(Connection connection) {
    if (byId.size() >= node.config().get(Settings.MAXCLIENTS)) {
      node.stats().rejectedConnections++;
      return null;
    }
    node.stats().connections++;
    Client client = new Client(node, ++lastId, connection, new ReplyWriter(replyBuffers));
    byId.put(client.id(), client);
    return client;
  }

  /** A live view: copy it before closing clients. */
  public Collection<Client> all() {
    return Collections.unmodifiableCollection(byId.values());
  }

  public @Nullable Client withId(long id) {
    return byId.get(id);
  }

  /** The memory that requests and replies held at the last tick. */
  public long bufferBytes() {
    return bufferBytes;
  }

  void remove(Client client) {
    byId.remove(client.id());
  }

  void tick() {
    long idleLimitMillis = node.config().get(Settings.TIMEOUT) * 1000L;
    long inputLimitBytes = node.config().get(Settings.CLIENT_QUERY_BUFFER_LIMIT);
    bufferBytes = replyBuffers.heldBytes();
    for (Client client : List.copyOf(byId.values())) {
      bufferBytes += client.inputBytes() + client.connection().unsentMemoryBytes();
      boolean idle =
          idleLimitMillis > 0 && node.tickMillis() - client.lastActiveMillis() > idleLimitMillis;
      if ((idle && !client.isWaiting() && client.outputBytes() == 0)
          || client.inputBytes() > inputLimitBytes) {
        client.close();
      }
    }
  }
}
