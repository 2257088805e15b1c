package nds.server.admin;

import java.util.HashSet;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import nds.server.base.Clock;
import nds.server.base.CommandThread;
import nds.server.base.Text;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.config.Config;
import nds.server.config.ReplicationSettings;
import nds.server.exec.Busy;
import nds.server.exec.Pause;
import nds.server.exec.Role;
import nds.server.process.ShutdownListener;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** SHUTDOWN. It gives replicas up to {@code shutdown-timeout} to receive the last writes. */
public final class Shutdown {
  /**
   * SHUTDOWN's options.
   *
   * @param flush false for NOSAVE
   * @param save whether SAVE was given, which asks for an RDB even without save points
   * @param force whether to stop even if the flush fails
   * @param now whether not to wait for replicas
   */
  public record Options(boolean flush, boolean save, boolean force, boolean now) {
    public static final Options DEFAULT = new Options(true, false, false, false);
  }

  private final Config config;
  private final Clock clock;
  private final CommandThread thread;
  private final Pause pause;
  private final Role role;
  private final ShutdownListener listener;
  private final Predicate<Options> stopServer;

  /** Null unless a shutdown is waiting for replicas. */
  private @Nullable CompletableFuture<Boolean> outcome;

  private long deadlineMillis;
  private Options options = Options.DEFAULT;

  /** {@code stopServer} returns false if the flush failed and the server goes on. */
  public Shutdown(
      Config config,
      Clock clock,
      CommandThread thread,
      Pause pause,
      Role role,
      ShutdownListener listener,
      Predicate<Options> stopServer) {
    this.config = config;
    this.clock = clock;
    this.thread = thread;
    this.pause = pause;
    this.role = role;
    this.listener = listener;
    this.stopServer = stopServer;
  }

  public void register(CommandTable table, Busy busy) {
    table
        .group("server", "")
        .add("shutdown [NOSAVE|SAVE] [NOW] [FORCE] [SAFE] [ABORT]", "Flushes and stops the server.")
        .runs(
            call -> shutdown(call, busy.refusal()),
            "admin noscript loading stale no_multi allow_busy");
  }

  /** Begins to stop, outside any transaction. The result is false if the server goes on. */
  public CompletableFuture<Boolean> begin(Options options) {
    long waitMillis =
        options.now || thread.isYielding()
            ? 0
            : config.get(ReplicationSettings.SHUTDOWN_TIMEOUT) * 1000L;
    CompletableFuture<Boolean> result = outcome == null ? new CompletableFuture<>() : outcome;
    deadlineMillis =
        Math.min(
            clock.tickMillis() + waitMillis, outcome == null ? Long.MAX_VALUE : deadlineMillis);
    outcome = result;
    this.options = options;
    listener.shutdownBegan();
    pause.set(Pause.Reason.SHUTDOWN, true);
    tick();
    return result;
  }

  /** Completes a waiting shutdown once the replicas have caught up or its time is over. */
  public void tick() {
    if (outcome == null) {
      return;
    }
    boolean caughtUp = role.pollReplicasCaughtUp();
    if (caughtUp || clock.tickMillis() >= deadlineMillis) {
      if (!caughtUp) {
        LoggerFactory.getLogger(Shutdown.class).warn("Stopping while a replica lacks writes");
      }
      end(stopServer.test(options));
    }
  }

  private void shutdown(Call call, @Nullable CommandError busyScript) {
    Set<String> words = new HashSet<>();
    for (int at = 1; at < call.count(); at++) {
      words.add(Text.of(call.arg(at)).toUpperCase(Locale.ROOT));
    }
    if (words.equals(Set.of("ABORT"))) {
      abort(call);
      return;
    }
    Options given =
        new Options(
            !words.remove("NOSAVE"),
            words.remove("SAVE"),
            words.remove("FORCE"),
            words.remove("NOW"));
    if (words.contains("FAILOVER")) {
      call.requireStandalone("leave FAILOVER out: a replica takes over after any SHUTDOWN");
      throw CommandError.of("SHUTDOWN FAILOVER is only supported in cluster mode.");
    }
    // Valkey's SAFE refuses only a node of a cluster that owns slots.
    if (words.remove("SAFE")) {
      call.requireStandalone("NDS has no SHUTDOWN SAFE in cluster mode: leave SAFE out");
    }
    if (!words.isEmpty() || (given.save && !given.flush)) {
      throw CommandError.syntax();
    }
    if (busyScript != null && given.flush) {
      throw busyScript;
    }
    call.afterCommit(
        () -> {
          LoggerFactory.getLogger(Shutdown.class).info("Shutting down at a client's request");
          call.replyLater(begin(given), Shutdown::requireStopped);
        });
  }

  private static void requireStopped(boolean stopped) {
    if (!stopped) {
      throw CommandError.of("Errors trying to SHUTDOWN. Check logs.");
    }
  }

  private void abort(Call call) {
    if (outcome == null) {
      throw CommandError.of("No shutdown in progress.");
    }
    end(false);
    call.reply().ok();
  }

  private void end(boolean stopped) {
    CompletableFuture<Boolean> result = outcome;
    outcome = null;
    if (result != null) {
      if (!stopped) {
        pause.set(Pause.Reason.SHUTDOWN, false);
        listener.shutdownCancelled();
      }
      result.complete(stopped);
    }
  }
}
