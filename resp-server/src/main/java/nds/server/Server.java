package nds.server;

import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.server.commands.Families;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.core.Node;
import nds.server.net.ListenAddresses;
import nds.server.net.Listeners;
import nds.server.net.Transport;
import nds.server.protocol.ReplyBuffers;
import nds.server.protocol.SpillSpace;
import nds.snapshot.Snapshots;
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
   * @throws nds.engine.StorageException if the data cannot be opened
   */
  public static Server start(Config config, Function<EngineOptions, Engine> opener) {
    List<InetSocketAddress> addresses = ListenAddresses.check(config);
    CompletableFuture<Runnable> wake = new CompletableFuture<>();
    CompletableFuture<Engine> opening =
        CompletableFuture.supplyAsync(
            () -> openEngine(config, opener, () -> wake.getNow(() -> {}).run()),
            task -> new Thread(task, "nds-open").start());
    Transport transport = new Transport();
    try {
      Listeners listeners = new Listeners(transport, config, addresses);
      Engine engine = joined(opening);
      ReplyBuffers replyBuffers =
          new ReplyBuffers(transport.allocator(), new SpillSpace(config.get(Settings.DIR)));
      Node node = new Node(config, engine, transport.commandThread(), replyBuffers);
      Families.install(node, transport.name());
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
      opening.thenAccept(Engine::closeWithoutFlush).exceptionally(alreadyReported -> null).join();
      throw e;
    }
  }

  /** Runs an action on the command thread at every tick. */
  public void onTick(Runnable action) {
    transport.loop().execute(() -> node.onTick(action));
  }

  /**
   * Flushes and stops, as SHUTDOWN does. Returns false if the flush failed and the server goes on.
   */
  public boolean requestStop() {
    CompletableFuture<Boolean> stopped = node.whenStopped().thenApply(done -> true);
    node.post(() -> stopped.complete(node.stop(true, false)));
    return stopped.join();
  }

  /** Blocks until the server has stopped, and frees its ports and thread. */
  public void awaitStop() {
    node.whenStopped().join();
    transport.close();
  }

  private static Engine openEngine(
      Config config, Function<EngineOptions, Engine> opener, Runnable wake) {
    Engine engine =
        opener.apply(
            new EngineOptions(config.get(Settings.DIR))
                .maxMemoryBytes(Node.maxMemoryBytes(config))
                .databases(config.get(Settings.DATABASES))
                .wakeOwner(wake));
    try {
      Snapshots.removeDrafts(config.get(Settings.DIR));
    } catch (RuntimeException e) {
      engine.closeWithoutFlush();
      throw e;
    }
    return engine;
  }

  /** A task that throws is never scheduled again, and flushes depend on this one. */
  private static void tick(Node node) {
    try {
      node.tick();
    } catch (RuntimeException | OutOfMemoryError e) {
      LoggerFactory.getLogger(Server.class).error("Background work failed", e);
    }
  }

  private static Engine joined(CompletableFuture<Engine> opening) {
    try {
      return opening.join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }
}
