package nds.server;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.StorageException;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.Settings;
import nds.server.core.Node;
import nds.server.process.HeapTrimmer;
import nds.server.process.Logging;
import nds.server.process.PidFile;
import nds.server.process.Signals;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The entry point of {@code nds server}. */
public final class ServerMain {
  private ServerMain() {}

  /** Blocks until shutdown, and returns the exit code. */
  public static int run(List<String> args) {
    CompletableFuture<Server> started = new CompletableFuture<>();
    CompletableFuture<Void> prepared =
        CompletableFuture.runAsync(() -> prepare(started), ServerMain::runAside);
    Config config;
    Server server;
    try {
      config = Config.fromArguments(args);
      Logging.checkFile(config);
      Logging.apply(config);
      server = Server.start(config, options -> openOncePrepared(options, prepared));
    } catch (ConfigException | StorageException e) {
      System.err.println("nds: " + e.getMessage());
      return 1;
    }
    started.complete(server);
    server.onTick(new HeapTrimmer());
    Logger log = LoggerFactory.getLogger(ServerMain.class);
    try (PidFile pidFile = new PidFile(config)) {
      log.info(
          "NDS {}, data in {}, memory limit {} MB",
          Version.nds(),
          config.get(Settings.DIR),
          Node.maxMemoryBytes(config) >> 20);
      if (!config.withoutEffect().isEmpty()) {
        log.warn(
            "These directives have no effect in NDS: {}",
            String.join(", ", config.withoutEffect()));
      }
      log.info("Ready to accept connections on port {}", config.get(Settings.PORT));
      server.awaitStop();
    }
    log.info("Stopped");
    return 0;
  }

  private static void runAside(Runnable task) {
    Thread thread = new Thread(task, "nds-prepare");
    thread.setDaemon(true);
    thread.start();
  }

  /** No write may be accepted while a signal would still end the process without a flush. */
  private static Engine openOncePrepared(EngineOptions options, CompletableFuture<Void> prepared) {
    Engine engine = Engine.open(options);
    prepared.join();
    return engine;
  }

  /** What needs no configuration is done while that is read. */
  private static void prepare(CompletableFuture<Server> started) {
    Engine.loadNativeLibrary();
    for (String signal : List.of("TERM", "INT")) {
      Signals.handle(signal, () -> stop(started.join(), signal));
    }
    Signals.handle("HUP", () -> {});
  }

  private static void stop(Server server, String signal) {
    Logger log = LoggerFactory.getLogger(ServerMain.class);
    log.info("Received SIG{}: flushing and shutting down", signal);
    if (!server.requestStop()) {
      log.error("Still running, so that nothing is lost. SHUTDOWN NOSAVE stops without a flush.");
    }
  }
}
