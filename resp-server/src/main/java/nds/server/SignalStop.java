package nds.server;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import nds.server.process.Signals;
import nds.server.process.Supervisor;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What SIGTERM and SIGINT do. Until clients are served there is nothing to lose, so they end the
 * process at once, even in the middle of a long load. From then on they flush first.
 */
final class SignalStop {
  private record Running(Server server, Supervisor supervisor) {}

  private final CompletableFuture<Running> started = new CompletableFuture<>();
  private boolean serving;
  private int earlyExitCode;

  void handleSignals() {
    for (String signal : List.of("TERM", "INT")) {
      Signals.handle(signal, () -> stop(signal));
    }
    Signals.handle("HUP", () -> {});
  }

  /** For the launcher of a daemon, whose exit code 0 would mean that the daemon is ready. */
  synchronized void countAsFailure() {
    earlyExitCode = 1;
  }

  /** It never returns if a signal came first. */
  synchronized void beginServing() {
    serving = true;
  }

  void started(Server server, Supervisor supervisor) {
    started.complete(new Running(server, supervisor));
  }

  private void stop(String signal) {
    Logger log = LoggerFactory.getLogger(SignalStop.class);
    synchronized (this) {
      if (!serving) {
        log.info("Received SIG{} during start-up: exiting", signal);
        System.exit(earlyExitCode);
      }
    }
    Running running = started.join();
    log.info("Received SIG{}: flushing and shutting down", signal);
    // systemd's stop timeout is running already, and the command thread may be busy.
    running.supervisor().shutdownBegan();
    if (!running.server().requestStop()) {
      log.error("Still running, so that nothing is lost. SHUTDOWN NOSAVE stops without a flush.");
    }
  }
}
