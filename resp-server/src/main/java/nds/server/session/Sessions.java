package nds.server.session;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import nds.server.config.Settings;
import nds.server.exec.Node;
import nds.server.resp.ReplyBuffers;
import org.jspecify.annotations.Nullable;

/** The connected clients, in the order in which they came. */
public final class Sessions {
  private static final long ALL_QUEUES_BYTES = 8 * 1024 * 1024;
  private static final long MIN_QUEUE_BYTES = 16 * 1024;
  private static final long MAX_QUEUE_BYTES = 256 * 1024;

  /** A channel, its pipeline and a {@link Session}. */
  private static final long CONNECTION_BYTES = 2048;

  private static final int MAX_OPEN_REFUSALS = 32;

  final SendRounds sendRounds;
  private final Node node;
  private final ReplyBuffers replyBuffers;
  private final ClientMemory memory;
  private final Map<Long, Session> byId = new LinkedHashMap<>();
  private final List<Consumer<Session>> forgetters = new ArrayList<>();
  private final List<Consumer<Session>> greeters = new ArrayList<>();
  private BooleanSupplier openToAll = () -> true;
  private long lastId;
  private long bufferBytes;
  private long heapBytes;
  private int openRefusals;

  public Sessions(Node node, ReplyBuffers replyBuffers) {
    this.node = node;
    this.replyBuffers = replyBuffers;
    memory = new ClientMemory(node, replyBuffers);
    sendRounds = new SendRounds(node);
  }

  public ClientMemory memory() {
    return memory;
  }

  /** Counts the connections that were refused and are still open. */
  public void countRefusal(int change) {
    openRefusals += change;
  }

  public boolean hasTooManyRefusals() {
    return openRefusals > MAX_OPEN_REFUSALS;
  }

  /** Returns null if there are {@code maxclients} already. */
  public @Nullable Session accept(Endpoint connection) {
    if (isAtLimit()) {
      node.stats().rejectedConnections++;
      return null;
    }
    node.stats().connections++;
    Session client = add(connection);
    greet(client);
    return client;
  }

  /** Whether {@code maxclients} leaves no room for another connection. */
  public boolean isAtLimit() {
    return byId.size() >= node.config().get(Settings.MAXCLIENTS);
  }

  /** Adds a client over a connection that the server has made itself. No limit or user applies. */
  public Session add(Endpoint connection) {
    Session client = new Session(node, ++lastId, connection, replyBuffers);
    byId.put(client.id(), client);
    return client;
  }

  /** For a feature to give a client its first state, when that connects or sends RESET. */
  public void onConnectOrReset(Consumer<Session> action) {
    greeters.add(action);
  }

  /** Whether a new client is let in with no password. */
  public boolean isOpenToAll() {
    return openToAll.getAsBoolean();
  }

  public void setOpenToAll(BooleanSupplier openToAll) {
    this.openToAll = openToAll;
  }

  void greet(Session client) {
    greeters.forEach(action -> action.accept(client));
  }

  /** A live view: copy it before closing clients. */
  public Collection<Session> all() {
    return Collections.unmodifiableCollection(byId.values());
  }

  public @Nullable Session withId(long id) {
    return byId.get(id);
  }

  /** The memory that clients held at the last tick. */
  public long bufferBytes() {
    return bufferBytes;
  }

  /** The part of that which is on the heap. */
  public long heapBytes() {
    return heapBytes;
  }

  /** For a feature to forget a client, when that closes or sends RESET. */
  public void onCloseOrReset(Consumer<Session> action) {
    forgetters.add(action);
  }

  void forgetState(Session client) {
    node.watches().endMulti(client);
    forgetters.forEach(action -> action.accept(client));
  }

  public ReplyBuffers replyBuffers() {
    return replyBuffers;
  }

  /** How much of one client's input may wait. The more clients, the less. */
  long queueLimitBytes() {
    long shareBytes = ALL_QUEUES_BYTES / Math.max(1, byId.size());
    return Math.max(MIN_QUEUE_BYTES, Math.min(shareBytes, MAX_QUEUE_BYTES));
  }

  void remove(Session client) {
    byId.remove(client.id());
    memory.remove(client);
  }

  public void tick() {
    long idleLimitMillis = node.config().get(Settings.TIMEOUT) * 1000L;
    long inputLimitBytes = node.config().get(Settings.CLIENT_QUERY_BUFFER_LIMIT);
    long outputBytes = replyBuffers.heldBytes();
    heapBytes = 0;
    for (Session client : List.copyOf(byId.values())) {
      heapBytes +=
          CONNECTION_BYTES + client.footprint().inputBytes() + client.footprint().stateBytes();
      outputBytes += client.endpoint().unsentMemoryBytes();
      memory.count(client);
      boolean idle =
          client.idleMillis() > idleLimitMillis
              && idleLimitMillis > 0
              && client.type() == ClientType.NORMAL
              && !client.profile().monitor;
      client.outbox().enforceLimits();
      if ((idle && !client.isWaiting())
          || (client.footprint().inputBytes() > inputLimitBytes
              && client.type() != ClientType.MASTER)) {
        client.close();
      }
    }
    bufferBytes = heapBytes + outputBytes;
    memory.inputBudget.tick();
    memory.enforce();
  }
}
