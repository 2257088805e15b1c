package nds.server;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import nds.engine.Engine;
import nds.engine.StorageException;
import nds.server.base.Clock;
import nds.server.base.Version;
import nds.server.config.Config;
import nds.server.config.ConfigException;
import nds.server.config.Settings;
import nds.server.net.ListenAddresses;
import nds.server.process.ContainerMemory;
import nds.server.process.Daemon;
import nds.server.process.HeapTrimmer;
import nds.server.process.Logging;
import nds.server.process.MachineMemory;
import nds.server.process.PidFile;
import nds.server.process.Supervisor;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The entry point of {@code nds server}. */
public final class ServerMain {
  private ServerMain() {}

  /** Where a {@link Daemon} starts. */
  public static void main(String[] args) {
    System.exit(run(List.of(args)));
  }

  /** Blocks until shutdown, or until a daemon has taken over, and returns the exit code. */
  public static int run(List<String> args) {
    SignalStop signals = new SignalStop();
    CompletableFuture<Void> prepared =
        CompletableFuture.runAsync(() -> prepare(signals), ServerMain::runAside);
    Config config;
    Supervisor supervisor;
    Server server;
    try {
      config = Config.fromArguments(args);
      Logging.checkFile(config);
      supervisor = new Supervisor(config);
      if (config.get(Settings.DAEMONIZE) && !supervisor.isSystemd() && !Daemon.isThisProcess()) {
        signals.countAsFailure();
        return Daemon.launch(ServerMain.class, args, config);
      }
      Logging.apply(config);
      Clock clock = Clock.system();
      Server.Owner owner =
          new Server.Owner(
              () -> beginServing(prepared, signals), new HeapTrimmer(clock), supervisor);
      server = Server.start(config, Engine::open, clock, owner);
    } catch (ConfigException e) {
      e.faults().forEach(fault -> System.err.println("nds: " + fault));
      return 1;
    } catch (StorageException e) {
      System.err.println("nds: " + e.getMessage());
      return 1;
    } catch (RuntimeException | Error e) {
      // Throwing would end only this thread, and any other would keep the process alive.
      System.err.print("nds: cannot start: ");
      e.printStackTrace(System.err);
      return 1;
    }
    signals.started(server, supervisor);

    Logger log = LoggerFactory.getLogger(ServerMain.class);
    try (PidFile pidFile = new PidFile(config)) {
      log.info(
          "NDS {}, data in {}, memory limit {} MB",
          Version.nds(),
          config.get(Settings.DIR),
          MachineMemory.maxMemoryBytes(config) >> 20);
      ContainerMemory.OF_PROCESS.log(config);
      config.onChange(Settings.MAXMEMORY, () -> ContainerMemory.OF_PROCESS.log(config));
      if (!config.withoutEffect().isEmpty()) {
        log.warn(
            "These directives have no effect in NDS: {}",
            String.join(", ", config.withoutEffect()));
      }
      log.info("Ready to accept connections on {}", ListenAddresses.describe(config));
      supervisor.reportReady();
      Daemon.reportReady();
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
  private static void beginServing(CompletableFuture<Void> prepared, SignalStop signals) {
    prepared.join();
    signals.beginServing();
  }

  /** What needs no configuration is done while that is read. */
  private static void prepare(SignalStop signals) {
    Engine.loadNativeLibrary();
    signals.handleSignals();
  }
}
