package nds.server;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import nds.engine.Engine;
import nds.engine.EngineOptions;
import nds.engine.StorageException;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.ProcessSettings;
import nds.server.config.Settings;
import nds.server.core.Node;
import nds.server.net.ListenAddresses;
import nds.server.process.Daemon;
import nds.server.process.HeapTrimmer;
import nds.server.process.Logging;
import nds.server.process.PidFile;
import nds.server.process.Signals;
import nds.server.process.Supervisor;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The entry point of {@code nds server}. */
public final class ServerMain {
  private record Running(Server server, Supervisor supervisor) {}

  private ServerMain() {}

  /** Where a {@link Daemon} starts. */
  public static void main(String[] args) {
    System.exit(run(List.of(args)));
  }

  /** Blocks until shutdown, or until a daemon has taken over, and returns the exit code. */
  public static int run(List<String> args) {
    CompletableFuture<Running> started = new CompletableFuture<>();
    CompletableFuture<Void> prepared =
        CompletableFuture.runAsync(() -> prepare(started), ServerMain::runAside);
    Config config;
    Supervisor supervisor;
    Server server;
    try {
      config = Config.fromArguments(args);
      Logging.checkFile(config);
      supervisor = new Supervisor(config);
      if (config.get(ProcessSettings.DAEMONIZE)
          && !supervisor.isSystemd()
          && !Daemon.isThisProcess()) {
        return Daemon.launch(ServerMain.class, args, config);
      }
      Logging.apply(config);
      server = Server.start(config, options -> openOncePrepared(options, prepared));
    } catch (ConfigException | StorageException e) {
      System.err.println("nds: " + e.getMessage());
      return 1;
    }
    started.complete(new Running(server, supervisor));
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
      log.info("Ready to accept connections on {}", ListenAddresses.describe(config));
      supervisor.reportReady();
      Daemon.reportReady();
      server.awaitStop();
      supervisor.reportStopping();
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
  private static void prepare(CompletableFuture<Running> started) {
    Engine.loadNativeLibrary();
    for (String signal : List.of("TERM", "INT")) {
      Signals.handle(signal, () -> stop(started.join(), signal));
    }
    Signals.handle("HUP", () -> {});
  }

  private static void stop(Running running, String signal) {
    Logger log = LoggerFactory.getLogger(ServerMain.class);
    log.info("Received SIG{}: flushing and shutting down", signal);
    running.supervisor().reportStopping();
    if (!running.server().requestStop()) {
      log.error("Still running, so that nothing is lost. SHUTDOWN NOSAVE stops without a flush.");
    }
  }
}
