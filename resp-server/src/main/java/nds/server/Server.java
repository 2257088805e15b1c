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
import nds.server.archive.ArchiveTarget;
import nds.server.base.Clock;
import nds.server.base.CommandThread;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.net.ListenAddresses;
import nds.server.net.Listeners;
import nds.server.net.Transport;
import nds.server.persistence.OpenData;
import nds.server.process.Descriptors;
import nds.server.process.ShutdownListener;
import nds.server.resp.SpillSpace;
import org.slf4j.LoggerFactory;

/** A running server. It leaves the process alone: signals and the log are {@link ServerMain}'s. */
public final class Server {
  /**
   * What the process that owns a server adds to its life.
   *
   * @param beforeServing runs once the data is loaded, before anything can change it
   * @param tick runs on the command thread at every tick
   */
  record Owner(Runnable beforeServing, Runnable tick, ShutdownListener shutdownListener) {
    static final Owner NONE = new Owner(() -> {}, () -> {}, new ShutdownListener() {});
  }

  private final Transport transport;
  private final Wiring wiring;

  private Server(Transport transport, Wiring wiring) {
    this.transport = transport;
    this.wiring = wiring;
  }

  /**
   * Returns once clients are being served.
   *
   * @param opener usually {@link Engine#open}
   * @throws nds.server.config.ConfigException if an address cannot be had
   * @throws nds.engine.StorageException if the data cannot be opened, or a file cannot be loaded
   */
  public static Server start(Config config, Function<EngineOptions, Engine> opener) {
    return start(config, opener, Clock.system(), Owner.NONE);
  }

  /** The engine opens on another thread while Netty starts, which shortens the start. */
  static Server start(
      Config config, Function<EngineOptions, Engine> opener, Clock clock, Owner owner) {
    List<InetSocketAddress> addresses = ListenAddresses.check(config);
    ArchiveTarget archive = ArchiveTarget.of(config);
    Descriptors descriptors = new Descriptors(config);
    CompletableFuture<Runnable> wake = new CompletableFuture<>();
    Runnable wakeOwner = () -> wake.getNow(() -> {}).run();
    Function<EngineOptions, Engine> serverOpener =
        options -> opener.apply(options.clock(clock::millis).wakeOwner(wakeOwner));
    CompletableFuture<OpenData> opening =
        CompletableFuture.supplyAsync(
            () -> OpenData.open(config, serverOpener, CommandReplay::new),
            task -> new Thread(task, "nds-open").start());
    Transport transport = null;
    try {
      transport = new Transport(clock, config.get(Settings.IO_THREADS));
      Listeners listeners = new Listeners(transport, config, addresses);
      OpenData data = joined(opening);
      owner.beforeServing.run();
      SpillSpace spillSpace = new SpillSpace(config.get(Settings.DIR));
      spillSpace.setMaxFiles(descriptors::replyFiles);
      Runnable closeFilesAndPorts =
          () -> {
            try {
              data.close();
            } finally {
              listeners.close();
            }
          };
      Wiring wiring =
          new Wiring(
              config,
              clock,
              data.engine(),
              archive,
              transport,
              spillSpace,
              owner.shutdownListener(),
              closeFilesAndPorts);
      data.describeIn(wiring.info());
      wiring.start();

      Runnable runPending = data.engine()::runPending;
      wake.complete(() -> wiring.thread().post(runPending));
      wiring.thread().post(runPending);
      var unused =
          transport
              .loop()
              .scheduleWithFixedDelay(
                  () -> tick(wiring, owner), 0, Clock.TICK_MILLIS, TimeUnit.MILLISECONDS);
      transport.loop().submit(() -> listeners.acceptFor(wiring.acceptor())).syncUninterruptibly();
      return new Server(transport, wiring);
    } catch (RuntimeException | Error e) {
      if (transport != null) {
        transport.close();
      }
      opening.thenAccept(OpenData::close).exceptionally(alreadyReported -> null).join();
      throw e;
    }
  }

  /** Flushes and stops, as SHUTDOWN does. Returns false and goes on if the flush fails. */
  public boolean requestStop() {
    CompletableFuture<Boolean> stopped = wiring.whenStopped().thenApply(done -> true);
    wiring
        .thread()
        .post(
            () -> {
              var unused =
                  wiring.shutdown().begin(Shutdown.Options.DEFAULT).thenAccept(stopped::complete);
            });
    return stopped.join();
  }

  /** Blocks until the server has stopped, and frees its ports and thread. */
  public void awaitStop() {
    wiring.whenStopped().join();
    transport.close();
  }

  CommandThread thread() {
    return wiring.thread();
  }

  /** A task that throws is never scheduled again, and flushes depend on this one. */
  private static void tick(Wiring wiring, Owner owner) {
    try {
      wiring.tick();
      if (!wiring.thread().isYielding()) {
        owner.tick.run();
      }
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
