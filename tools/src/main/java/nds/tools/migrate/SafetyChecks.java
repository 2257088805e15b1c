package nds.tools.migrate;

import java.io.IOException;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.LongStream;
import nds.snapshot.resp.ErrorReply;
import nds.tools.client.InfoText;
import nds.tools.client.Server;
import nds.tools.console.Figures;

/** Checks that the two servers can migrate at all, and that doing so destroys nothing. */
final class SafetyChecks {
  private static final long MAX_CLOCK_SKEW_MILLIS = 5000;

  private final Server source;
  private final Server target;
  private final Plan plan;
  private final Report report;

  SafetyChecks(Server source, Server target, Plan plan, Report report) {
    this.source = source;
    this.target = target;
    this.plan = plan;
    this.report = report;
  }

  /** Returns false if these are the wrong kinds of server, for which no other check makes sense. */
  boolean checkIdentities(InfoText from, InfoText to) throws IOException {
    if (from.text("run_id").equals(to.text("run_id"))) {
      report.block("The source and the target are the same server.");
    } else if (to.text("nds_version").isEmpty()) {
      report.block("The target is not NDS. Check that --from and --to are not swapped.");
    } else if (from.text("role").isEmpty()) {
      report.block("The source holds no data. If it is a Sentinel or a proxy, name the master.");
    } else if (from.text("redis_version").matches("[0-6]\\..*")) {
      report.block(
          "The comparison needs Redis 7.0 or later on the source. Move in by hand:"
              + " see docs/replication.md.");
    } else if (CutOver.FENCE.equals(source.setting("min-replicas-to-write"))) {
      report.block(
          "The source has been cut over already, and refuses writes. Another sync would destroy"
              + " what has been written to the target since. To make the source the live server"
              + " again, run CONFIG SET min-replicas-to-write 0 on it.");
    } else if (Follower.isReplica(from)
        && !Follower.isReplica(to)
        && from.text("master_replid").equals(to.text("master_replid"))) {
      report.block("The source is a replica of the target. Check that they are not swapped.");
    }
    return !report.isBlocked();
  }

  /** Checks that a sync would overwrite nothing, or that the operator has allowed that. */
  void checkTargetIsFree(Follower follower) throws IOException {
    if (follower.hasSourcesData()) {
      return;
    }
    InfoText to = target.info("replication");
    String consequence =
        plan.replace() ? " --replace discards that." : " To discard that, add --replace.";
    if (Follower.isReplica(to) && !follower.isFollowing()) {
      String master = to.text("master_host") + ":" + to.text("master_port");
      report.add(
          !plan.replace(), "The target has a link to the master " + master + "." + consequence);
    }
    long keys = target.keyCount();
    int libraries = target.libraries().size();
    if (keys > 0 || libraries > 0) {
      report.add(
          !plan.replace(),
          "The target already holds data: "
              + Console.count(keys, "key")
              + (libraries > 0 ? ", and functions." : ".")
              + consequence);
    }
  }

  void checkReplication(InfoText from, InfoText to, boolean following) throws IOException {
    // With an offset that is no number, PSYNC fails after the check of permissions and starts
    // nothing.
    if (source.attempt("PSYNC", "?", "check") instanceof ErrorReply error && isDenial(error)) {
      report.block(
          "The source does not let this user replicate: "
              + source.explain(error)
              + ". The user needs +psync +replconf +ping.");
    }
    if (!following) {
      checkBufferLimit(from);
    }
    long skewMillis = clockSkewMillis();
    if (skewMillis > MAX_CLOCK_SKEW_MILLIS) {
      report.block(
          "The servers' clocks differ by "
              + Figures.duration(skewMillis / 1000.0)
              + ", so keys would expire at the wrong time. Set the clocks.");
    }
    long freeBytes = to.integer("nds_disk_free_bytes");
    if (!following && freeBytes < from.integer("used_memory")) {
      report.warn(
          "The target has "
              + Figures.bytes((double) freeBytes)
              + " of free disk, which is less than the source's memory. The data may not fit.");
    }
    to.conditions().values().forEach(message -> report.warn("On the target, " + message + "."));
  }

  /** Checks what only the cut-over needs. Without one, the findings are warnings. */
  void checkCutOver(InfoText from) throws IOException {
    if (Follower.isReplica(from)) {
      report.add(
          plan.cutOver(),
          "The source is itself a replica of "
              + (from.text("master_host") + ":" + from.text("master_port"))
              + ". A cut-over must pause the master, so name that in --from for --cutover.");
      return;
    }
    if (source.attempt("PUBSUB", "CHANNELS", "__sentinel__:hello") instanceof List<?> channels
        && !channels.isEmpty()) {
      report.add(
          plan.cutOver(),
          "Sentinel watches the source. It may promote the target while that follows, and would"
              + " make it a replica again after a cut-over. Run SENTINEL REMOVE on each Sentinel.");
    }
    checkAllowed(source, "CLIENT", "PAUSE", "0", "WRITE");
    checkAllowed(source, "CLIENT", "UNPAUSE");
    checkAllowed(source, "CONFIG", "GET", "min-replicas-to-write");
    checkAllowed(source, "CONFIG", "SET", "min-replicas-to-write", CutOver.FENCE);
    checkAllowed(target, "CONFIG", "GET", "nds");
  }

  /** Queues the command in a transaction that is discarded, which checks it without running it. */
  private void checkAllowed(Server server, String... command) throws IOException {
    server.call("MULTI");
    Object reply = server.attempt(command);
    server.call("DISCARD");
    if (reply instanceof ErrorReply error && isDenial(error)) {
      report.add(
          plan.cutOver(),
          String.format(
              "--cutover needs %s %s, which %s refuses: %s",
              command[0], command[1], server, server.explain(error)));
    }
  }

  private void checkBufferLimit(InfoText from) throws IOException {
    String limits = source.setting("client-output-buffer-limit");
    Matcher replica = Pattern.compile("(?:slave|replica) (\\d+) (\\d+)").matcher("" + limits);
    if (!replica.find()) {
      return;
    }
    long limitBytes =
        LongStream.of(Long.parseLong(replica.group(1)), Long.parseLong(replica.group(2)))
            .filter(bytes -> bytes > 0)
            .min()
            .orElse(Long.MAX_VALUE);
    // The rate of writes may change at any time, so the size of the data stands for the risk.
    if (from.integer("used_memory") > limitBytes) {
      report.warn(
          "The source restarts the sync if the writes that arrive meanwhile exceed "
              + Figures.bytes((double) limitBytes)
              + ". Its clients now send "
              + Figures.byteRate(from.number("instantaneous_input_kbps") * 1024)
              + ". If its memory allows, run CONFIG SET client-output-buffer-limit"
              + " \"replica 4gb 0 0\" on it.");
    }
  }

  /** Returns the least difference between the clocks that the delay of replies cannot explain. */
  private long clockSkewMillis() throws IOException {
    long before = source.clockMillis();
    long between = target.clockMillis();
    return Math.max(before - between, between - source.clockMillis());
  }

  private static boolean isDenial(ErrorReply error) {
    return error.text().startsWith("NOPERM") || error.text().startsWith("ERR unknown");
  }
}
