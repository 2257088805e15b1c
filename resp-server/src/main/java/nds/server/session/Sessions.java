package nds.server.session;

import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import nds.engine.Database;
import nds.server.base.Clock;
import nds.server.base.CommandThread;
import nds.server.command.CommandTable;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.resp.ReplyBuffers;
import nds.server.resp.RespWriter;
import nds.server.stats.ServerStats;
import org.jspecify.annotations.Nullable;

/** The connected clients, in the order in which they came, and what their connections share. */
public final class Sessions {
  private static final long ALL_QUEUES_BYTES = 8 * 1024 * 1024;
  private static final long MIN_QUEUE_BYTES = 16 * 1024;
  private static final long MAX_QUEUE_BYTES = 256 * 1024;

  /** The heap that a channel, its pipeline, a connection and a session take. */
  private static final long CONNECTION_BYTES = 2048;

  final Config config;
  final Clock clock;
  final CommandThread thread;
  final ServerStats stats;
  final SyncBarrier syncBarrier;
  final SessionHandler handler;
  final SendRounds sendRounds;
  private final CommandTable commands;
  private final Database firstDatabase;
  private final ReplyBuffers replyBuffers;
  private final ClientMemory memory;
  private final Map<Long, Session> byId = new LinkedHashMap<>();
  private long lastId;
  private long bufferBytes;
  private long heapBytes;

  public Sessions(
      Config config,
      Clock clock,
      CommandThread thread,
      ServerStats stats,
      CommandTable commands,
      Database firstDatabase,
      ReplyBuffers replyBuffers,
      SyncBarrier syncBarrier,
      SessionHandler handler,
      Runnable afterSendRound) {
    this.config = config;
    this.clock = clock;
    this.thread = thread;
    this.stats = stats;
    this.commands = commands;
    this.firstDatabase = firstDatabase;
    this.replyBuffers = replyBuffers;
    this.syncBarrier = syncBarrier;
    this.handler = handler;
    memory = new ClientMemory(config, thread, stats, replyBuffers, all());
    sendRounds = new SendRounds(clock, thread, replyBuffers, afterSendRound);
  }

  public ClientMemory memory() {
    return memory;
  }

  public ReplyBuffers replyBuffers() {
    return replyBuffers;
  }

  /** Makes a session for a new client. The caller has checked {@link #isAtLimit}. */
  public Session accept(Endpoint endpoint) {
    stats.connections++;
    Session session = add(endpoint);
    handler.initialize(session);
    return session;
  }

  /** Makes a session for a connection that the server has opened. No limit or user applies. */
  public Session add(Endpoint endpoint) {
    RespWriter wire = new RespWriter(replyBuffers, endpoint::unsentBytes);
    Session session = new Session(++lastId, commands, firstDatabase, wire, stats);
    session.attach(new Connection(this, session, endpoint, wire));
    byId.put(session.id(), session);
    return session;
  }

  /** Carries out RESET. */
  public void reset(Session session) {
    handler.release(session);
    session.select(firstDatabase);
    session.outbox().reset();
    session.profile().name = "";
    session.profile().noEvict = false;
    session.profile().noTouch = false;
    session.profile().readsFromReplica = false;
    session.profile().asking = false;
    handler.initialize(session);
  }

  /** Whether {@code maxclients} leaves no room for another connection. */
  public boolean isAtLimit() {
    return byId.size() >= config.get(Settings.MAXCLIENTS);
  }

  /** Returns a live view. Copy it before closing clients. */
  public Collection<Session> all() {
    return Collections.unmodifiableCollection(byId.values());
  }

  public @Nullable Session withId(long id) {
    return byId.get(id);
  }

  /** Returns the memory that clients held at the last tick. */
  public long bufferBytes() {
    return bufferBytes;
  }

  /** Returns the part of {@link #bufferBytes} that is on the heap. */
  public long heapBytes() {
    return heapBytes;
  }

  /** Measures the clients' memory, and closes those that are idle or over a limit. */
  public void tick() {
    long idleLimitMillis = config.get(Settings.TIMEOUT) * 1000L;
    long inputLimitBytes = config.get(Settings.CLIENT_QUERY_BUFFER_LIMIT);
    long outputBytes = replyBuffers.heldBytes();
    heapBytes = 0;
    for (Session session : List.copyOf(byId.values())) {
      Connection connection = session.connection();
      ClientFootprint footprint = connection.footprint();
      heapBytes += CONNECTION_BYTES + footprint.inputBytes() + footprint.stateBytes();
      outputBytes += connection.endpoint().unsentMemoryBytes();
      memory.count(connection);
      boolean idle =
          connection.idleMillis() > idleLimitMillis
              && idleLimitMillis > 0
              && session.type() == ClientType.NORMAL
              && !session.profile().monitor;
      connection.outbox().enforceLimits();
      if ((idle && !connection.isWaiting())
          || (footprint.inputBytes() > inputLimitBytes && session.type() != ClientType.MASTER)) {
        connection.close();
      }
    }
    bufferBytes = heapBytes + outputBytes;
    memory.inputBudget.tick();
    memory.enforce();
  }

  /** Sends the last replies and releases every session at shutdown. The sockets stay open. */
  public void stopAll(boolean durable) {
    List.copyOf(byId.values()).forEach(session -> session.connection().stop(durable));
  }

  public void closeAll() {
    List.copyOf(byId.values()).forEach(session -> session.connection().close());
  }

  /** Returns how much of one client's input may be queued. The more clients there are, the less. */
  long queueLimitBytes() {
    long shareBytes = ALL_QUEUES_BYTES / Math.max(1, byId.size());
    return Math.max(MIN_QUEUE_BYTES, Math.min(shareBytes, MAX_QUEUE_BYTES));
  }

  void remove(Connection connection) {
    byId.remove(connection.session().id());
    memory.remove(connection);
  }
}
