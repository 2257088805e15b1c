package nds.tools.migrate;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.time.Duration;
import java.util.Objects;
import nds.tools.client.InfoText;
import nds.tools.client.RedisUrl;
import nds.tools.client.Replies;
import nds.tools.client.Server;
import nds.tools.console.Figures;
import nds.tools.process.Poll;
import org.jspecify.annotations.Nullable;

/** Makes the target a replica of the source, and waits for it to catch up. */
final class Follower {
  private static final Duration SYNC_POLL = Duration.ofMillis(50);
  private static final Duration OFFSET_POLL = Duration.ofMillis(1);

  /** How long a target that halted before this run gets for its next try. */
  private static final Duration RETRY_GRACE = Duration.ofSeconds(2);

  static final String START_OVER =
      "To start over with a full sync, run REPLICAOF NO ONE on the target, and then this command"
          + " with --replace.";

  private final Server source;
  private final Server target;
  private final Plan plan;
  private final Console console;

  /** The id of the source's history, once the target has joined that. */
  private String replicationId = "";

  Follower(Server source, Server target, Plan plan, Console console) {
    this.source = source;
    this.target = target;
    this.plan = plan;
    this.console = console;
  }

  static boolean isReplica(InfoText info) {
    return info.text("role").equals("slave");
  }

  /** Whether the target is a replica of the source already, as after an earlier run. */
  boolean isFollowing() throws IOException {
    InfoText to = target.info("replication");
    return isReplica(to)
        && ((to.text("master_host").equalsIgnoreCase(plan.sourceAddress().host())
                && to.integer("master_port") == plan.sourceAddress().port())
            || hasSourcesData());
  }

  /** Whether the target is a replica whose data has come from the source. */
  boolean hasSourcesData() throws IOException {
    InfoText to = target.info("replication");
    return isReplica(to)
        && to.text("master_replid").equals(source.info("replication").text("master_replid"));
  }

  /** Starts or continues replication, and returns once the target has the source's data. */
  void follow() throws IOException {
    boolean continues = isFollowing();
    RedisUrl address = plan.sourceAddress();
    console.print(
        continues
            ? "The target already follows the source, and continues from where it is."
            : "The target starts a full sync from " + address + ".");
    // A link that works is left alone, since it may use another address or user.
    if (!continues || !isUp(target.info("replication"))) {
      configure("masteruser", source.endpoint().user());
      configure("masterauth", source.endpoint().password());
      configure("tls-replication", address.tls() ? "yes" : "no");
      if (ShardChecks.isClusterNode(target)) {
        target.call("NDS", "FOLLOW", address.host(), "" + address.port());
      } else {
        target.call("REPLICAOF", address.host(), "" + address.port());
      }
    }
    String failure = awaitLink(Deadline.after(continues ? RETRY_GRACE : Duration.ZERO));
    if (failure != null) {
      if (!continues) {
        // Each further try would make the source fork.
        target.call("REPLICAOF", "NO", "ONE");
      }
      throw new IOException(failure);
    }
    replicationId = target.info("replication").text("master_replid");
    if (!replicationId.equals(source.info("replication").text("master_replid"))) {
      throw new IOException(
          "the server that the target reaches at "
              + address
              + " is not the source. Correct --source-address. "
              + START_OVER);
    }
    catchUp(Guard.NONE);
  }

  /**
   * Waits until the target has applied all that the source has done so far.
   *
   * @return the source's offset that the target has reached
   */
  long catchUp(Guard guard) throws IOException {
    InfoText from = source.info("replication");
    if (!from.text("master_replid").equals(replicationId)) {
      throw new IOException("the source has restarted or failed over. Run this command again.");
    }
    long goal = from.integer("master_repl_offset");
    long first = -1;
    long reached = -1;
    Deadline patience = Deadline.after(plan.timeout());
    while (true) {
      guard.check();
      InfoText to = target.info("replication");
      requireHealthy(to);
      long offset = to.integer("master_repl_offset");
      if (isUp(to) && offset >= goal && to.text("master_replid").equals(replicationId)) {
        return goal;
      } else if (offset != reached) {
        reached = offset;
        patience = Deadline.after(plan.timeout());
      } else if (patience.hasPassed()) {
        throw new IOException(
            "the target has stopped catching up: "
                + (isUp(to) ? "see its log" : to.text("nds_replication_error")));
      }
      first = first < 0 ? offset : first;
      if (goal - first > 1 << 20) {
        String left = Figures.bytes((double) Math.max(0, goal - offset));
        console.progress("catching up, " + left + " to go", offset - first, goal - first);
      }
      Poll.pause(OFFSET_POLL);
    }
  }

  private void configure(String directive, @Nullable String value) throws IOException {
    String bytes = new String(Objects.toString(value, "").getBytes(UTF_8), ISO_8859_1);
    target.require("CONFIG SET " + directive, target.attempt("CONFIG", "SET", directive, bytes));
  }

  /** Returns null once the link is up, or else the reason why it does not come up. */
  private @Nullable String awaitLink(Deadline grace) throws IOException {
    Deadline patience = Deadline.after(plan.timeout());
    while (true) {
      InfoText to = target.info("replication");
      String error = to.text("nds_replication_error");
      if (isUp(to)) {
        return null;
      } else if (!isReplica(to)) {
        return "the target has been promoted or restarted during the sync";
      } else if (isSyncing(to) || error.isEmpty()) {
        patience = Deadline.after(plan.timeout());
      } else if (to.integer("nds_replication_halted") == 1
          && grace.hasPassed()
          && isBetweenTries()) {
        return describeHalt(to);
      } else if (patience.hasPassed()) {
        return "the target cannot sync from "
            + plan.sourceAddress()
            + ": "
            + error
            + ". If it knows the source by another address, give that in --source-address.";
      }
      showSync(to);
      Poll.pause(SYNC_POLL);
    }
  }

  /** The mark of an earlier failure stays while the target tries again. */
  private boolean isBetweenTries() throws IOException {
    return Replies.list(target.call("ROLE")).contains("connect");
  }

  /** A diskless sync has no known size, but its master counts the keys that it has sent. */
  private void showSync(InfoText to) throws IOException {
    InfoText saving = source.info("persistence");
    long bytes = Math.max(0, to.integer("master_sync_read_bytes"));
    long totalBytes = to.integer("master_sync_total_bytes");
    String stage =
        bytes == 0 ? "waiting for the source" : "copying, " + Figures.bytes((double) bytes);
    if (totalBytes > 0) {
      console.progress(stage, bytes, totalBytes);
    } else {
      console.progress(
          stage,
          saving.integer("current_save_keys_processed"),
          saving.integer("current_save_keys_total"));
    }
  }

  private static void requireHealthy(InfoText to) throws IOException {
    if (!isReplica(to)) {
      throw new IOException("the target no longer follows the source. " + START_OVER);
    } else if (to.integer("nds_replication_diverged") != 0) {
      throw new IOException(
          "the target has skipped a command, or a client has written to it. " + START_OVER);
    } else if (to.integer("nds_replication_halted") != 0) {
      throw new IOException(describeHalt(to));
    } else if (isSyncing(to)) {
      throw new IOException(
          "the target lost its link, and has begun another full sync. Raise the source's"
              + " client-output-buffer-limit and repl-backlog-size, and run this command again.");
    }
  }

  private static String describeHalt(InfoText to) {
    String error = to.text("nds_replication_error");
    return to.text("nds_replication_halted_command").isEmpty()
        ? "the sync failed: "
            + error
            + ". The source's log may say more, for example that the sync has exceeded its"
            + " client-output-buffer-limit."
        : "replication has halted: " + error + ". Remove the cause. " + START_OVER;
  }

  private static boolean isUp(InfoText to) {
    return to.text("master_link_status").equals("up");
  }

  private static boolean isSyncing(InfoText to) {
    return to.integer("master_sync_in_progress") == 1;
  }
}
