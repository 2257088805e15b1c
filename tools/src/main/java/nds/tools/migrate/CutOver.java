package nds.tools.migrate;

import java.io.IOException;
import java.time.Duration;
import nds.tools.client.InfoText;
import nds.tools.client.Replies;
import nds.tools.client.Server;

/**
 * Makes the target the live server.
 *
 * <p>A pause alone would lose writes: when it ends, the source runs and acknowledges those that it
 * has held. So the last step fences the source, which then refuses them. Until that step the source
 * has only been paused, and resumes by itself even if this process is killed.
 */
final class CutOver {
  /** The value of min-replicas-to-write that no master can meet. */
  static final String FENCE = "1000000";

  /** The size of the PING that a master sends to its replicas even while it is paused. */
  private static final int PING_BYTES = 14;

  private final Server source;
  private final Server target;
  private final Follower follower;
  private final Comparison comparison;
  private final Plan plan;
  private String minReplicas = "";
  private String maxLag = "";

  /** Whether the source may be refusing writes because of this object. */
  private boolean fenced;

  CutOver(Server source, Server target, Follower follower, Comparison comparison, Plan plan) {
    this.source = source;
    this.target = target;
    this.follower = follower;
    this.comparison = comparison;
    this.plan = plan;
  }

  /** Does all that can be done before the pause, so that the pause is short. */
  void prepare() throws IOException {
    minReplicas = Replies.texts(source.call("CONFIG", "GET", "min-replicas-to-write")).get(1);
    maxLag = Replies.texts(source.call("CONFIG", "GET", "min-replicas-max-lag")).get(1);
    flushTarget();
    Deadline patience = Deadline.after(plan.timeout());
    Deadline quickEnough;
    do {
      if (patience.hasPassed()) {
        throw new IOException(
            "the target lags too far behind for a short pause. Try again when there are fewer"
                + " writes, or raise --max-pause.");
      }
      quickEnough = Deadline.after(plan.maxPause().dividedBy(4));
      follower.catchUp(Guard.NONE);
    } while (quickEnough.hasPassed());
  }

  /**
   * Switches over, and returns how long writes were paused. On a failure, the source is given back
   * to its clients.
   *
   * @param interruption is asked until the target is promoted
   */
  Duration run(Guard interruption) throws IOException {
    interruption.check();
    long startNanos = System.nanoTime();
    Deadline pauseEnd = Deadline.after(plan.maxPause());
    try {
      source.call("CLIENT", "PAUSE", "" + plan.maxPause().toMillis(), "WRITE");
      Guard guard =
          () -> {
            interruption.check();
            requireWithin(pauseEnd);
          };
      long offset = verifyPaused(guard);
      new ShardChecks(source, target).requireSameSlots();
      guard.check();
      target.call("REPLICAOF", "NO", "ONE");
      requireWithin(pauseEnd);
      fence(offset);
    } catch (IOException failure) {
      throw rollBack(failure);
    }
    unpause();
    return Duration.ofNanos(System.nanoTime() - startNanos);
  }

  /** Makes all that the target has durable. */
  void flushTarget() throws IOException {
    if (!"no".equals(target.setting("nds"))) {
      target.call("NDS", "FLUSH");
    }
  }

  boolean isSourceFenced() {
    return fenced;
  }

  /** Returns the command that lets the source accept writes again. */
  String undoCommand() {
    return "CONFIG SET min-replicas-to-write " + minReplicas + " min-replicas-max-lag " + maxLag;
  }

  /** Returns the offset at which both servers stand. */
  private long verifyPaused(Guard guard) throws IOException {
    if (!plan.skipBusyKeys()) {
      follower.catchUp(guard);
      comparison.compareBusyKeys(guard);
      if (!comparison.differences().isEmpty()) {
        throw new IOException(comparison.differences().get(0) + ". " + Follower.START_OVER);
      } else if (!comparison.busyKeys().isEmpty()) {
        throw new IOException(comparison.busyKeys().get(0) + " changed during the pause");
      }
    }
    return follower.catchUp(guard);
  }

  /** Makes the source refuse writes, and then proves that it took none beyond the offset. */
  private void fence(long offset) throws IOException {
    fenced = true;
    // A lag of 0 would switch the rule off.
    String lag = maxLag.equals("0") ? "10" : maxLag;
    source.call("CONFIG", "SET", "min-replicas-to-write", FENCE, "min-replicas-max-lag", lag);
    InfoText from = source.info("replication");
    long extraBytes = from.integer("master_repl_offset") - offset;
    if (Follower.isReplica(from) || (extraBytes != 0 && extraBytes != PING_BYTES)) {
      throw new IOException("the source did not stand still: something has ended its pause");
    }
  }

  private IOException rollBack(IOException failure) {
    String message = "the cut-over was abandoned: " + failure.getMessage();
    try {
      if (fenced) {
        source.call(undoCommand().split(" "));
        fenced = false;
      }
    } catch (IOException e) {
      message += "; also, " + e.getMessage();
    }
    unpause();
    return new IOException(message, failure);
  }

  private void unpause() {
    try {
      source.call("CLIENT", "UNPAUSE");
    } catch (IOException e) {
      // The pause ends by itself, within --max-pause.
    }
  }

  private void requireWithin(Deadline pauseEnd) throws IOException {
    if (pauseEnd.hasPassed()) {
      throw new IOException(
          "it did not fit in a pause of "
              + plan.maxPause().toMillis()
              + " ms. Raise --max-pause, or add --skip-busy-keys if large keys keep changing.");
    }
  }
}
