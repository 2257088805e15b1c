package nds.server.admin;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import nds.server.config.ReplicationSettings;
import nds.server.exec.Node;
import nds.server.exec.Pause;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Gives replicas up to {@code shutdown-timeout} to get the last writes before the server stops. */
public final class Shutdown {
  /** Follows each attempt to stop. It is called on the command thread. */
  public interface Listener {
    /** The wait for replicas and the last flush come next. Either may take long. */
    void shutdownBegan();

    /** The flush failed or SHUTDOWN ABORT came, and the server goes on. */
    void shutdownCancelled();

    /** The data is saved, or was given up on request. The server will stop. */
    void shutdownCertain();
  }

  private final Node node;
  private final List<Listener> listeners = new ArrayList<>();

  /** Null unless it is waiting. */
  private @Nullable CompletableFuture<Boolean> outcome;

  private long deadlineMillis;
  private boolean flush;
  private boolean force;

  public Shutdown(Node node) {
    this.node = node;
    node.onTick(this::stopIfDue);
  }

  public void addListener(Listener listener) {
    listeners.add(listener);
    node.onStop(listener::shutdownCertain);
  }

  /**
   * Outside a command. The result is false if the server goes on: see {@link Node#stop} and {@link
   * #abort}.
   *
   * @param now whether not to wait for replicas
   */
  public CompletableFuture<Boolean> begin(boolean flush, boolean force, boolean now) {
    long waitMillis =
        now || node.busy().isOn()
            ? 0
            : node.config().get(ReplicationSettings.SHUTDOWN_TIMEOUT) * 1000L;
    CompletableFuture<Boolean> result = outcome == null ? new CompletableFuture<>() : outcome;
    deadlineMillis =
        Math.min(node.tickMillis() + waitMillis, outcome == null ? Long.MAX_VALUE : deadlineMillis);
    outcome = result;
    this.flush = flush;
    this.force = force;
    listeners.forEach(Listener::shutdownBegan);
    node.pause().set(Pause.Reason.SHUTDOWN, true);
    stopIfDue();
    return result;
  }

  /** Returns whether it was waiting. */
  public boolean abort() {
    boolean waiting = outcome != null;
    end(false);
    return waiting;
  }

  private void stopIfDue() {
    if (outcome == null) {
      return;
    }
    boolean level = node.role().askIfReplicasAreLevel();
    if (level || node.tickMillis() >= deadlineMillis) {
      if (!level) {
        LoggerFactory.getLogger(Shutdown.class).warn("Stopping while a replica lacks writes");
      }
      end(node.stop(flush, force));
    }
  }

  private void end(boolean stopped) {
    CompletableFuture<Boolean> result = outcome;
    outcome = null;
    if (result != null) {
      if (!stopped) {
        node.pause().set(Pause.Reason.SHUTDOWN, false);
        listeners.forEach(Listener::shutdownCancelled);
      }
      result.complete(stopped);
    }
  }
}
