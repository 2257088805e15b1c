package nds.server.exec;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.BooleanSupplier;
import nds.engine.Engine;
import nds.engine.SavePoint;
import nds.engine.StorageException;
import nds.server.admin.Shutdown;
import nds.server.base.EventLoop;
import nds.server.changelog.ChangeLog;
import nds.server.command.CommandTable;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.process.MachineMemory;
import nds.server.resp.ReplyBuffers;
import nds.server.session.Session;
import nds.server.session.Sessions;
import nds.server.session.SyncBarrier;
import nds.server.stats.ServerStats;
import org.slf4j.LoggerFactory;

/** A server without its sockets: the parts that commands work with. It owns the engine. */
public final class Node {
  public static final long TICK_MILLIS = 100;

  private final Config config;
  private final Engine engine;
  private final EventLoop thread;
  private final Busy busy;
  private final CommandTable commands = new CommandTable();
  private final ChangeLog effects;
  private final KeyEvents keyEvents;
  private final ServerStats stats = new ServerStats(commands);
  private final Watches watches;
  private final Blocking blocking;
  private final Pause pause;
  private final SyncBarrier syncBarrier;
  private final Shutdown shutdown;
  private final Sessions clients;
  private final Dispatcher dispatcher;
  private final List<Runnable> tickActions = new ArrayList<>();
  private final List<Runnable> replacementActions = new ArrayList<>();
  private final List<BooleanSupplier> savingSteps = new ArrayList<>();
  private final List<Runnable> stopActions = new ArrayList<>();
  private final List<Runnable> releaseActions = new ArrayList<>();
  private final CompletableFuture<Void> stopped = new CompletableFuture<>();
  private long tickMillis = System.currentTimeMillis();
  private Role role = new Role() {};

  private boolean stopping;

  /** {@code thread} is the command thread, which also calls {@link #tick}. */
  public Node(Config config, Engine engine, EventLoop thread, ReplyBuffers replyBuffers) {
    this.config = config;
    this.engine = engine;
    this.thread = thread;
    effects = new ChangeLog(engine.storedPosition().dbVersion());
    keyEvents = new KeyEvents(effects);
    busy = new Busy(thread);
    syncBarrier = new SyncBarrier(engine);
    watches = new Watches(this);
    blocking = new Blocking(this);
    pause = new Pause(this);
    shutdown = new Shutdown(this);
    clients = new Sessions(this, replyBuffers);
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
    return thread.executor();
  }

  /**
   * Runs a task on the command thread, where it may use the engine: never inside a command or a
   * script, and not once the server stops. Any thread may call it.
   */
  public void post(Runnable task) {
    busy.post(() -> runUnlessStopping(task));
  }

  /**
   * Runs an engine command that is the server's own: no client sent it, and no replica gets it.
   * Called outside any engine command. It reads the disk on this thread.
   */
  public void runInternalCommand(Runnable command) {
    engine.begin();
    try {
      command.run();
      engine.commit();
    } catch (RuntimeException | Error e) {
      engine.rollback();
      keyEvents.discard(false);
      throw e;
    }
    keyEvents.deliver();
  }

  public ChangeLog effects() {
    return effects;
  }

  public Role role() {
    return role;
  }

  public void setRole(Role role) {
    this.role = role;
  }

  public Shutdown shutdown() {
    return shutdown;
  }

  public Busy busy() {
    return busy;
  }

  /** The action runs outside a command, after all data has been exchanged for other data. */
  public void onDataReplaced(Runnable action) {
    replacementActions.add(action);
  }

  /** Tells watchers, caches and blocked clients that the engine now has other data. */
  public void dataReplaced() {
    effects.setDbVersion(engine.storedPosition().dbVersion());
    replacementActions.forEach(Runnable::run);
    keyEvents.emptied(KeyEvents.ALL_DATABASES);
    keyEvents.deliver();
    blocking.serveReady();
  }

  /** The step follows the flush before a stop, and counts as part of it. False means it failed. */
  public void onSaveBeforeStop(BooleanSupplier step) {
    savingSteps.add(step);
  }

  /** The action runs when the stop is certain, before clients and engine are closed. */
  public void onStop(Runnable action) {
    stopActions.add(action);
  }

  /** The action runs when the engine is closed, before any client sees its connection end. */
  public void onEngineClosed(Runnable action) {
    releaseActions.add(action);
  }

  EventLoop commandThread() {
    return thread;
  }

  private void runUnlessStopping(Runnable task) {
    if (!stopping) {
      task.run();
    }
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

  public Sessions clients() {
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

  /** The memory of clients and replication, which counts against {@code maxmemory} too. */
  public long heldOutsideEngineBytes() {
    return clients.bufferBytes() + role.backlogMemoryBytes();
  }

  public void tick() {
    if (!stopping && !busy.isOn()) {
      tickMillis = System.currentTimeMillis();
      clients.tick();
      // The collector keeps about as much free heap as there is in use.
      engine.setMemoryHeldElsewhere(heldOutsideEngineBytes() + clients.heapBytes());
      engine.maintain();
      tickActions.forEach(this::runUnlessStopping);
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
    stopActions.forEach(Runnable::run);
    List<Session> leaving = List.copyOf(clients.all());
    leaving.forEach(client -> client.stop(durable));
    engine.closeWithoutFlush();
    releaseActions.forEach(Node::runDespiteFailure);
    // Last, since a client that is cut off reconnects, or starts the next server, at once.
    leaving.forEach(Session::close);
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

  public SyncBarrier syncBarrier() {
    return syncBarrier;
  }

  /** The data is safe by now, and the stop must go on. */
  private static void runDespiteFailure(Runnable action) {
    try {
      action.run();
    } catch (RuntimeException e) {
      LoggerFactory.getLogger(Node.class).error("A step of the shutdown failed", e);
    }
  }

  private boolean flushForShutdown() {
    try {
      engine.flushAndWait();
      return savingSteps.stream().allMatch(BooleanSupplier::getAsBoolean);
    } catch (StorageException e) {
      LoggerFactory.getLogger(Node.class)
          .error("The flush before shutdown failed: {}", e.getMessage());
      return false;
    }
  }

  /** There is no append-only file, but whoever asks for one gets at least its durability. */
  private void applyDurability() {
    boolean appendOnly = config.get(Settings.APPENDONLY);
    syncBarrier.setEnabled(
        config.get(Settings.NDS_SYNC)
            || (appendOnly && config.get(Settings.APPENDFSYNC).equals("always")));
    List<SavePoint> points = new ArrayList<>(config.get(Settings.SAVE));
    if (appendOnly) {
      points.add(new SavePoint(1, 1));
    }
    engine.setSavePoints(points);
  }
}
