package nds.server;

import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.server.admin.Shutdown;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.exec.Node;
import nds.server.net.ListenAddresses;
import nds.server.net.Listeners;
import nds.server.net.Transport;
import nds.server.persistence.OpenData;
import nds.server.process.Descriptors;
import nds.server.resp.ReplyBuffers;
import nds.server.resp.SpillSpace;
import org.slf4j.LoggerFactory;

/** A running server. It leaves the process alone: signals and the log are {@link ServerMain}'s. */
public final class Server {
  private final Transport transport;
  private final Node node;

  private Server(Transport transport, Node node) {
    this.transport = transport;
    this.node = node;
  }

  /**
   * Returns once clients are being served. The engine opens beside Netty's start.
   *
   * @param opener usually {@link Engine#open}
   * @throws nds.server.config.ConfigException if an address cannot be had
   * @throws nds.engine.StorageException if the data cannot be opened, or a file cannot be loaded
   */
  public static Server start(Config config, Function<EngineOptions, Engine> opener) {
    return start(config, opener, () -> {});
  }

  /** The action runs once the data is loaded, before anything can change it. */
  static Server start(
      Config config, Function<EngineOptions, Engine> opener, Runnable beforeServing) {
    List<InetSocketAddress> addresses = ListenAddresses.check(config);
    Descriptors descriptors = new Descriptors(config);
    CompletableFuture<Runnable> wake = new CompletableFuture<>();
    Runnable wakeOwner = () -> wake.getNow(() -> {}).run();
    CompletableFuture<OpenData> opening =
        CompletableFuture.supplyAsync(
            () -> OpenData.open(config, options -> opener.apply(options.wakeOwner(wakeOwner))),
            task -> new Thread(task, "nds-open").start());
    Transport transport = new Transport();
    try {
      Listeners listeners = new Listeners(transport, config, addresses);
      OpenData data = joined(opening);
      beforeServing.run();
      Engine engine = data.engine();
      SpillSpace spillSpace = new SpillSpace(config.get(Settings.DIR));
      spillSpace.setMaxFiles(descriptors::replyFiles);
      ReplyBuffers replyBuffers = new ReplyBuffers(transport.allocator(), spillSpace);
      Node node = new Node(config, engine, transport.commandThread(), replyBuffers);
      data.describeIn(Families.install(node, transport.name()));
      node.onEngineClosed(data::close);
      Runnable runPending = engine::runPending;
      wake.complete(() -> node.post(runPending));
      node.post(runPending);
      var unused =
          transport
              .loop()
              .scheduleWithFixedDelay(() -> tick(node), 0, Node.TICK_MILLIS, TimeUnit.MILLISECONDS);
      transport.loop().submit(() -> listeners.acceptFor(node)).syncUninterruptibly();
      return new Server(transport, node);
    } catch (RuntimeException e) {
      transport.close();
      opening.thenAccept(OpenData::close).exceptionally(alreadyReported -> null).join();
      throw e;
    }
  }

  /** Runs an action on the command thread at every tick. */
  public void onTick(Runnable action) {
    transport.loop().execute(() -> node.onTick(action));
  }

  /** Tells the listener of every attempt to stop, whether by a signal or by SHUTDOWN. */
  void onShutdown(Shutdown.Listener listener) {
    transport.loop().execute(() -> node.shutdown().addListener(listener));
  }

  /**
   * Flushes and stops, as SHUTDOWN does. Returns false if the flush failed and the server goes on.
   */
  public boolean requestStop() {
    CompletableFuture<Boolean> stopped = node.whenStopped().thenApply(done -> true);
    node.post(
        () -> {
          var unused = node.shutdown().begin(true, false, false).thenAccept(stopped::complete);
        });
    return stopped.join();
  }

  /** Blocks until the server has stopped, and frees its ports and thread. */
  public void awaitStop() {
    node.whenStopped().join();
    transport.close();
  }

  /** A task that throws is never scheduled again, and flushes depend on this one. */
  private static void tick(Node node) {
    try {
      node.tick();
    } catch (RuntimeException | OutOfMemoryError e) {
      LoggerFactory.getLogger(Server.class).error("Background work failed", e);
    }
  }

  private static OpenData joined(CompletableFuture<OpenData> opening) {
    try {
      return opening.join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }
}
