package nds.server.core;

import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** CLIENT PAUSE. While it lasts the data stands still, so keys do not expire either. */
public final class Pause {
  private final Node node;
  private final Set<Client> held = new LinkedHashSet<>();

  /** Null unless paused. */
  private @Nullable ScheduledFuture<?> timer;

  private boolean stopsReads;
  private boolean failingOver;
  private boolean keepsDueKeys;
  private boolean replica;

  Pause(Node node) {
    this.node = node;
  }

  /** A pause that is in force only ever gets longer and stricter. */
  public void begin(long durationMillis, boolean alsoReads) {
    stopsReads |= alsoReads;
    if (timer == null || timer.getDelay(TimeUnit.MILLISECONDS) < durationMillis) {
      cancelTimer();
      timer = node.thread().schedule(this::end, durationMillis, TimeUnit.MILLISECONDS);
    }
    updateExpiry();
  }

  /** Holds writes, whatever CLIENT UNPAUSE says. */
  public void setFailingOver(boolean failingOver) {
    this.failingOver = failingOver;
    release();
  }

  /** Stops expiry alone, for a server that must not write on its own account. */
  public void setKeepsDueKeys(boolean keepsDueKeys) {
    this.keepsDueKeys = keepsDueKeys;
    updateExpiry();
  }

  /** A replica's keys expire when its master says so. */
  public void setReplica(boolean replica) {
    this.replica = replica;
    updateExpiry();
  }

  public void end() {
    cancelTimer();
    stopsReads = false;
    release();
  }

  public int heldClients() {
    return held.size();
  }

  public boolean holds(Client client) {
    return held.contains(client);
  }

  public boolean isOn() {
    return timer != null || failingOver;
  }

  boolean stopsReads() {
    return stopsReads;
  }

  void hold(Client client) {
    if (client.hasHungUp()) {
      client.closeAfterReplies();
    } else {
      held.add(client);
      client.suspend();
    }
  }

  void forget(Client client) {
    held.remove(client);
  }

  /** Whoever must wait on is held again. */
  private void release() {
    updateExpiry();
    held.forEach(Client::resumeSoon);
    held.clear();
  }

  private void updateExpiry() {
    node.engine().setExpiryPaused(isOn() || keepsDueKeys || replica);
  }

  private void cancelTimer() {
    if (timer != null) {
      timer.cancel(false);
      timer = null;
    }
  }
}
