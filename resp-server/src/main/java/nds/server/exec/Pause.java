package nds.server.exec;

import java.util.EnumSet;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import nds.engine.host.Host;
import nds.server.base.CommandThread;
import nds.server.session.ClientType;
import nds.server.session.Session;
import nds.server.session.WaitReason;
import nds.server.stats.StatsSink;
import org.jspecify.annotations.Nullable;

/** CLIENT PAUSE, and the server's own pauses. Keys do not expire during a pause. */
public final class Pause {
  /** Why the server pauses by itself. CLIENT UNPAUSE does not end these. */
  public enum Reason {
    FAILOVER,
    SHUTDOWN,
    /** Only expiry stops. */
    DRAIN,

    /** Only expiry stops, because another node of the cluster may have become the master. */
    FENCED,
    /** Only expiry stops, because a replica's keys expire when its master says so. */
    REPLICA
  }

  private final Host host;
  private final CommandThread thread;
  private final Set<Reason> reasons = EnumSet.noneOf(Reason.class);
  private final Set<Session> held = new LinkedHashSet<>();

  /** Null unless CLIENT PAUSE is in force. */
  private @Nullable ScheduledFuture<?> timer;

  private boolean holdsReads;
  private boolean holdsWrites;
  private Runnable whenLifted = () -> {};

  public Pause(Host host, CommandThread thread) {
    this.host = host;
    this.thread = thread;
  }

  /** Carries out CLIENT PAUSE. A pause that is in force only ever gets longer and stricter. */
  public void begin(long durationMillis, boolean alsoReads) {
    holdsReads |= alsoReads;
    if (timer == null || timer.getDelay(TimeUnit.MILLISECONDS) < durationMillis) {
      cancelTimer();
      timer = thread.schedule(this::end, durationMillis);
    }
    updateExpiry();
  }

  public void end() {
    cancelTimer();
    holdsReads = false;
    resumeAll();
  }

  public void set(Reason reason, boolean applies) {
    if (applies) {
      reasons.add(reason);
    } else {
      reasons.remove(reason);
    }
    holdsWrites = reasons.contains(Reason.FAILOVER) || reasons.contains(Reason.SHUTDOWN);
    resumeAll();
  }

  /** Whether keys would expire if this server were no replica. */
  public boolean pausesExpiryOnlyAsReplica() {
    return timer == null && reasons.size() == 1 && reasons.contains(Reason.REPLICA);
  }

  /** Runs an action whose look-ups delete expired keys, whatever pause is in force. */
  public void runWithExpiry(Runnable action) {
    host.setExpiryPaused(false);
    try {
      action.run();
    } finally {
      updateExpiry();
    }
  }

  public boolean isOn() {
    return timer != null || holdsWrites;
  }

  public void describe(StatsSink fields) {
    String reason =
        reasons.contains(Reason.SHUTDOWN)
            ? "shutdown_in_progress"
            : reasons.contains(Reason.FAILOVER)
                ? "failover_in_progress"
                : timer != null ? "client_pause" : "none";
    fields
        .add("paused_reason", reason)
        .add("paused_actions", holdsReads ? "all" : isOn() ? "write" : "none")
        .add(
            "paused_timeout_milliseconds",
            timer == null ? 0 : Math.max(0, timer.getDelay(TimeUnit.MILLISECONDS)));
  }

  public int heldClients() {
    return held.size();
  }

  public void forget(Session session) {
    held.remove(session);
  }

  /** Sets what runs whenever a pause may have ended, before the sessions that it has held. */
  void setWhenLifted(Runnable action) {
    whenLifted = action;
  }

  boolean appliesTo(Request request) {
    return isOn()
        && request.session().type() != ClientType.REPLICA
        && (holdsReads || request.mayReplicate());
  }

  /** Suspends the request's session and returns true, if a pause applies to the request. */
  boolean holds(Request request) {
    Session session = request.session();
    if (!appliesTo(request)) {
      return false;
    }
    if (session.connection().hasHungUp()) {
      session.connection().closeAfterReplies();
    } else {
      held.add(session);
      session.suspend(WaitReason.PAUSED);
    }
    return true;
  }

  /** A session to which a pause still applies is held again. */
  private void resumeAll() {
    updateExpiry();
    whenLifted.run();
    held.forEach(Session::resumeSoon);
    held.clear();
  }

  private void updateExpiry() {
    host.setExpiryPaused(timer != null || !reasons.isEmpty());
  }

  private void cancelTimer() {
    if (timer != null) {
      timer.cancel(false);
      timer = null;
    }
  }
}
