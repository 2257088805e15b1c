package nds.server.exec;

import java.util.EnumSet;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** CLIENT PAUSE. While it lasts the data stands still, so keys do not expire either. */
public final class Pause {
  /** Why the server itself holds still, whatever CLIENT UNPAUSE says. */
  public enum Reason {
    FAILOVER(true),
    SHUTDOWN(true),
    DRAIN(false),
    /** Its keys expire when its master, or the file that it reads, says so. */
    REPLICA(false);

    /** Otherwise only expiry stops. */
    private final boolean holdsWrites;

    Reason(boolean holdsWrites) {
      this.holdsWrites = holdsWrites;
    }
  }

  private final Node node;
  private final Set<Reason> reasons = EnumSet.noneOf(Reason.class);
  private final Set<Session> held = new LinkedHashSet<>();

  /** Null unless paused. */
  private @Nullable ScheduledFuture<?> timer;

  private boolean stopsReads;
  private boolean holdsWrites;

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

  public void set(Reason reason, boolean applies) {
    if (applies) {
      reasons.add(reason);
    } else {
      reasons.remove(reason);
    }
    holdsWrites = reasons.stream().anyMatch(each -> each.holdsWrites);
    release();
  }

  public void end() {
    cancelTimer();
    stopsReads = false;
    release();
  }

  public int heldClients() {
    return held.size();
  }

  public boolean holds(Session client) {
    return held.contains(client);
  }

  public boolean isOn() {
    return timer != null || holdsWrites;
  }

  boolean stopsReads() {
    return stopsReads;
  }

  void hold(Session client) {
    if (client.hasHungUp()) {
      client.closeAfterReplies();
    } else {
      held.add(client);
      client.suspend();
    }
  }

  public void forget(Session client) {
    held.remove(client);
  }

  /** Whoever must wait on is held again. */
  private void release() {
    updateExpiry();
    held.forEach(Session::resumeSoon);
    held.clear();
  }

  /** A group goes on writing, and replicas must get the DEL of each due key that it meets. */
  void updateExpiry() {
    boolean paused = timer != null || !reasons.isEmpty();
    if (!paused || !node.dispatcher().isInGroup()) {
      node.engine().setExpiryPaused(paused);
    }
  }

  private void cancelTimer() {
    if (timer != null) {
      timer.cancel(false);
      timer = null;
    }
  }
}
