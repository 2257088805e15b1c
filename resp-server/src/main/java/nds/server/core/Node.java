package nds.server.core;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ScheduledExecutorService;
import nds.engine.Engine;
import nds.engine.SavePoint;
import nds.engine.StorageException;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.process.MachineMemory;
import nds.server.protocol.ReplyBuffers;
import org.slf4j.LoggerFactory;

/** A server without its sockets: the parts that commands work with. It owns the engine. */
public final class Node {
  public static final long TICK_MILLIS = 100;

  private final Config config;
  private final Engine engine;
  private final ScheduledExecutorService thread;
  private final CommandTable commands = new CommandTable();
  private final KeyEvents keyEvents = new KeyEvents();
  private final ServerStats stats = new ServerStats(commands);
  private final Watches watches;
  private final Blocking blocking;
  private final Pause pause;
  private final Clients clients;
  private final Dispatcher dispatcher;
  private final List<Runnable> tickActions = new ArrayList<>();
  private final CompletableFuture<Void> stopped = new CompletableFuture<>();
  private long tickMillis = System.currentTimeMillis();
  private boolean syncsWrites;
  private boolean stopping;

  /** {@code thread} is the command thread, which also calls {@link #tick}. */
  public Node(
      Config config, Engine engine, ScheduledExecutorService thread, ReplyBuffers replyBuffers) {
    this.config = config;
    this.engine = engine;
    this.thread = thread;
    watches = new Watches(this);
    blocking = new Blocking(this);
    pause = new Pause(this);
    clients = new Clients(this, replyBuffers);
    dispatcher = new Dispatcher(this);
    engine.setListener(keyEvents);
    keyEvents.onExpiry(blocking::serveReady);
    config.onChange(Settings.MAXMEMORY, () -> engine.setMaxMemoryBytes(maxMemoryBytes(config)));
    Runnable applyDurability = this::applyDurability;
    config.onChange(Settings.SAVE, applyDurability);
    config.onChange(Settings.NDS_SYNC, applyDurability);
    config.onChange(Settings.APPENDONLY, applyDurability);
    config.onChange(Settings.APPENDFSYNC, applyDurability);
    applyDurability();
  }

  /** The limit in force, which for {@code maxmemory 0} is half of what the machine has. */
  public static long maxMemoryBytes(Config config) {
    long configured = config.get(Settings.MAXMEMORY);
    return configured != 0 ? configured : Math.max(MachineMemory.totalBytes() / 2, 32L << 20);
  }

  public Config config() {
    return config;
  }

  public Engine engine() {
    return engine;
  }

  public ScheduledExecutorService thread() {
    return thread;
  }

  public CommandTable commands() {
    return commands;
  }

  public KeyEvents keyEvents() {
    return keyEvents;
  }

  public ServerStats stats() {
    return stats;
  }

  public Watches watches() {
    return watches;
  }

  public Blocking blocking() {
    return blocking;
  }

  public Pause pause() {
    return pause;
  }

  public Clients clients() {
    return clients;
  }

  public Dispatcher dispatcher() {
    return dispatcher;
  }

  /** The time of the last tick: a clock that costs nothing to read. */
  public long tickMillis() {
    return tickMillis;
  }

  public void onTick(Runnable action) {
    tickActions.add(action);
  }

  public void tick() {
    if (!stopping) {
      tickMillis = System.currentTimeMillis();
      clients.tick();
      engine.setMemoryHeldElsewhere(clients.bufferBytes());
      engine.maintain();
      tickActions.forEach(Runnable::run);
    }
  }

  /**
   * Stops serving and closes the engine. Outside a command.
   *
   * @param force stop even if the flush fails
   * @return false if the flush failed, and the server goes on
   */
  public boolean stop(boolean flush, boolean force) {
    if (stopping) {
      return true;
    }
    boolean durable = flush && flushForShutdown();
    if (flush && !durable && !force) {
      return false;
    }
    stopping = true;
    for (Client client : List.copyOf(clients.all())) {
      client.stop(durable);
    }
    engine.closeWithoutFlush();
    stopped.complete(null);
    return true;
  }

  /** Completes on the command thread. */
  public CompletableFuture<Void> whenStopped() {
    return stopped;
  }

  public boolean isStopping() {
    return stopping;
  }

  boolean syncsWrites() {
    return syncsWrites;
  }

  private boolean flushForShutdown() {
    try {
      engine.flushAndWait();
      return true;
    } catch (StorageException e) {
      LoggerFactory.getLogger(Node.class)
          .error("The flush before shutdown failed: {}", e.getMessage());
      return false;
    }
  }

  /** There is no append-only file, but whoever asks for one gets at least its durability. */
  private void applyDurability() {
    boolean appendOnly = config.get(Settings.APPENDONLY);
    syncsWrites =
        config.get(Settings.NDS_SYNC)
            || (appendOnly && config.get(Settings.APPENDFSYNC).equals("always"));
    List<SavePoint> points = new ArrayList<>(config.get(Settings.SAVE));
    if (appendOnly) {
      points.add(new SavePoint(1, 1));
    }
    engine.setSavePoints(points);
  }
}
