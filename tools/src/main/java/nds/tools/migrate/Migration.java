package nds.tools.migrate;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import nds.tools.client.InfoText;
import nds.tools.client.Server;
import nds.tools.console.Figures;
import nds.tools.console.Table;
import org.jspecify.annotations.Nullable;

/** The steps of a migration, and what the operator is told about each. */
final class Migration {
  static final int DONE = 0;
  static final int FAILED = 1;
  static final int BLOCKED = 3;
  static final int DIFFERENT = 4;
  static final int BUSY_KEYS = 5;

  private static final String SOURCE_UNCHANGED =
      "The source is unchanged and is still the live server. Keep clients on it.";

  private final Server source;
  private final Server target;
  private final Plan plan;
  private final Console console;
  private final Follower follower;
  private final ShardChecks shards;

  /** Held from the pause until its outcome is printed, so that a signal waits for that. */
  private final Object cutOverLock = new Object();

  private volatile boolean interrupted;
  private volatile boolean targetTouched;
  private volatile @Nullable CutOver cutOver;
  private volatile boolean completed;

  Migration(Server source, Server target, Plan plan, Console console) {
    this.source = source;
    this.target = target;
    this.plan = plan;
    this.console = console;
    follower = new Follower(source, target, plan, console);
    shards = new ShardChecks(source, target);
  }

  /** Returns the exit code. */
  int run() {
    try {
      if (!check()) {
        console.print("Nothing has been changed.");
        return BLOCKED;
      } else if (plan.checkOnly()) {
        return DONE;
      }
      targetTouched = true;
      shards.assignSlots(console);
      follower.follow();
      console.print("The target has caught up. Comparing both sides key by key.");
      Comparison comparison = new Comparison(source, target, follower);
      comparison.compareAll(console, new Pace(plan.keysPerSecond()));
      if (!printResult(comparison)) {
        return DIFFERENT;
      } else if (plan.cutOver()) {
        return cutOver(comparison);
      }
      console.print(SOURCE_UNCHANGED);
      console.print(
          "The target keeps following it. To switch over, run this again with --cutover.");
      return comparison.busyKeys().isEmpty() || plan.skipBusyKeys() ? DONE : BUSY_KEYS;
    } catch (IOException e) {
      return fail(e);
    }
  }

  /**
   * Handles a signal, on another thread. A cut-over that is under way is first abandoned or
   * completed, and none starts afterwards.
   *
   * @return whether the migration was completed
   */
  boolean interrupt() {
    interrupted = true;
    synchronized (cutOverLock) {
      CutOver started = cutOver;
      if (!completed && (started == null || !started.isSourceFenced())) {
        console.printError("interrupted. " + SOURCE_UNCHANGED);
        if (targetTouched) {
          console.printError("Run this command again to continue.");
        }
      }
      return completed;
    }
  }

  boolean isCompleted() {
    return completed;
  }

  /** Prints the report, and returns whether the migration may go on. */
  private boolean check() throws IOException {
    InfoText from = source.info("default");
    InfoText to = target.info("default");
    Table servers = new Table("", "Address", "Server", "Keys", "Memory");
    describe(servers, "Source", source, from);
    describe(servers, "Target", target, to);
    console.print(servers + "\n");
    Report report = new Report();
    SafetyChecks safety = new SafetyChecks(source, target, plan, report);
    if (safety.checkIdentities(from, to)
        && shards.check(report, plan.cutOver(), follower.isFollowing())) {
      safety.checkReplication(from, to, follower.isFollowing());
      safety.checkCutOver(from);
      new CarryOverChecks(source, target, report)
          .run(from, console, new Pace(plan.keysPerSecond()));
      // This comes last, because the target may get data while the other checks run.
      safety.checkTargetIsFree(follower);
    }
    report.printTo(console);
    return !report.isBlocked();
  }

  private static void describe(Table servers, String role, Server server, InfoText info)
      throws IOException {
    String product = "Redis " + info.text("redis_version");
    if (!info.text("nds_version").isEmpty()) {
      product = "NDS " + info.text("nds_version");
    } else if (!info.text("valkey_version").isEmpty()) {
      product = "Valkey " + info.text("valkey_version");
    }
    servers.add(
        role,
        server.endpoint(),
        product,
        server.keyCount(),
        Figures.bytes(info.number("used_memory")));
  }

  /** Returns whether no difference was found. */
  private boolean printResult(Comparison comparison) {
    List<String> differences = comparison.differences();
    if (!differences.isEmpty()) {
      differences.forEach(difference -> console.print("Differs: " + difference));
      console.printError(
          (differences.size() >= Comparison.MAX_DIFFERENCES ? "stopped after " : "found ")
              + Console.count(differences.size(), "difference")
              + ". "
              + Follower.START_OVER);
      console.printError(SOURCE_UNCHANGED);
      return false;
    }
    console.print(
        "Compared "
            + Console.count(comparison.comparedKeys(), "key")
            + ", and found no difference.");
    List<String> busy = comparison.busyKeys().stream().map(Key::toString).toList();
    if (!busy.isEmpty()) {
      console.print(
          Console.count(busy.size(), "key")
              + " changed too often to be compared: "
              + Report.some(busy)
              + (plan.skipBusyKeys() ? "." : ". A cut-over compares such keys during its pause."));
    }
    return true;
  }

  private int cutOver(Comparison comparison) throws IOException {
    CutOver step = new CutOver(source, target, follower, comparison, plan);
    cutOver = step;
    step.prepare();
    long replicas = source.info("replication").integer("connected_slaves") - 1;
    boolean isShard = ShardChecks.isClusterNode(source);
    console.print("Pausing the source's writes for at most " + plan.maxPause().toMillis() + " ms.");
    synchronized (cutOverLock) {
      Duration pause;
      try {
        pause = step.run(this::requireNoSignal);
      } catch (IOException e) {
        return fail(e);
      }
      printNextSteps(pause, step, replicas, isShard);
      try {
        step.flushTarget();
      } catch (IOException e) {
        completed = true;
        console.printError(
            "the cut-over is complete, but its last writes may not be on the target's disk: "
                + e.getMessage()
                + ". Keep the source until NDS FLUSH succeeds.");
        return FAILED;
      }
      completed = true;
      return DONE;
    }
  }

  private void printNextSteps(Duration pause, CutOver step, long replicas, boolean isShard) {
    console.print(
        String.format(
            Locale.ROOT,
            """
            Cut over. Writes were paused for %d ms.
            The target is now a master, and has every write that the source acknowledged.
            The source refuses writes with NOREPLICAS until it restarts, and still answers reads.
              1. Point all clients at %s now.
              2. Remove any replicaof line from the target's configuration file.
              3. Stop the source%s.
            To go back, and give up what is written to the target from now on, run on the source:
              %s""",
            pause.toMillis(),
            target.endpoint(),
            replicas > 0
                ? ", and stop or repoint its " + Console.count(replicas, "other replica")
                : "",
            step.undoCommand()));
    if (isShard) {
      console.print("In a cluster, cut over every shard before you take these steps.");
    }
  }

  private void requireNoSignal() throws IOException {
    if (interrupted) {
      throw new IOException("a signal arrived");
    }
  }

  /** Prints the cause, and the state in which both servers are left. */
  private int fail(IOException failure) {
    console.printError(Objects.toString(failure.getMessage(), failure.toString()));
    CutOver started = cutOver;
    if (started != null && started.isSourceFenced()) {
      console.printError(
          "The source may be refusing writes. Keep clients on it, and run there: "
              + started.undoCommand());
    } else if (targetTouched) {
      console.printError("This command has left the source as it was. Keep clients on it.");
    }
    if (targetTouched) {
      console.printError(describeTarget());
    }
    return FAILED;
  }

  private String describeTarget() {
    try {
      if (Follower.isReplica(target.info("replication"))) {
        return "The target is still a replica. REPLICAOF NO ONE on the target ends that.";
      }
      return "The target does not follow it"
          + (target.keyCount() == 0 ? "." : ", and holds data. Another try needs --replace.");
    } catch (IOException e) {
      return "The target's state is unknown, because it does not answer.";
    }
  }
}
