package nds.server.replication;

import java.util.Optional;
import java.util.stream.Stream;
import nds.server.base.Clock;
import nds.server.base.CommandThread;
import nds.server.base.Text;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.config.MasterAddress;
import nds.server.exec.Pause;
import nds.server.stats.StatsSink;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** FAILOVER: pauses writes until a replica has caught up, and then swaps roles with it. */
final class Failover {
  private record Plan(@Nullable MasterAddress target, long deadlineMillis, boolean force) {}

  private final Clock clock;
  private final CommandThread thread;
  private final Pause pause;
  private final ReplicationStream stream;
  private final Replicas replicas;
  private final ReplicaLink link;
  private @Nullable Plan plan;
  private boolean switching;

  Failover(
      Clock clock,
      CommandThread thread,
      Pause pause,
      ReplicationStream stream,
      Replicas replicas,
      ReplicaLink link) {
    this.clock = clock;
    this.thread = thread;
    this.pause = pause;
    this.stream = stream;
    this.replicas = replicas;
    this.link = link;

    replicas.onAcknowledgement(
        () -> {
          if (isRunning()) {
            thread.post(this::advance);
          }
        });
  }

  boolean isRunning() {
    return plan != null;
  }

  void describe(StatsSink fields) {
    String running = switching ? "failover-in-progress" : "waiting-for-sync";
    fields.add("master_failover_state", plan == null ? "no-failover" : running);
  }

  void run(Call call) {
    call.requireStandalone(
        "FAILOVER not allowed in cluster mode. Use CLUSTER FAILOVER command instead.");
    if (call.count() == 2 && Text.is(call.arg(1), "ABORT")) {
      if (plan == null) {
        throw CommandError.of("No failover in progress.");
      }
      call.afterCommit(() -> end("a client aborted it"));
    } else {
      Plan wanted = parse(call);
      check(wanted);
      call.afterCommit(
          () -> {
            plan = wanted;
            pause.set(Pause.Reason.FAILOVER, true);
            thread.post(this::advance);
          });
    }
    call.reply().ok();
  }

  private static Plan parse(Call call) {
    MasterAddress target = null;
    long timeoutMillis = 0;
    boolean force = false;
    for (Arguments options = call.argumentsFrom(1); options.hasNext(); ) {
      if (timeoutMillis == 0 && options.take("TIMEOUT", 1)) {
        timeoutMillis = options.nextLong();
        if (timeoutMillis <= 0) {
          throw CommandError.of("FAILOVER timeout must be greater than 0");
        }
      } else if (target == null && options.take("TO", 2)) {
        target =
            new MasterAddress(
                Text.of(options.next()), (int) Math.max(-1, Math.min(options.nextLong(), 65536)));
      } else if (!force && options.take("FORCE")) {
        force = true;
      } else {
        throw CommandError.syntax();
      }
    }
    long deadlineMillis = call.nowMillis() + timeoutMillis;
    return new Plan(
        target, timeoutMillis == 0 || deadlineMillis < 0 ? Long.MAX_VALUE : deadlineMillis, force);
  }

  private void check(Plan wanted) {
    if (plan != null) {
      throw CommandError.of("FAILOVER already in progress.");
    }
    if (link.isOn()) {
      throw CommandError.of("FAILOVER is not valid when server is a replica.");
    }
    if (replicas.all().isEmpty()) {
      throw CommandError.of("FAILOVER requires connected replicas.");
    }
    if (wanted.force && (wanted.target == null || wanted.deadlineMillis == Long.MAX_VALUE)) {
      throw CommandError.of(
          "FAILOVER with force option requires both a timeout and target HOST and IP.");
    }
    if (wanted.target != null && candidates(wanted).findAny().isEmpty()) {
      throw CommandError.of("FAILOVER target HOST and PORT is not a replica.");
    }
    if (wanted.target != null && candidates(wanted).noneMatch(Replica::isOnline)) {
      throw CommandError.of("FAILOVER target replica is not online.");
    }
  }

  private Stream<Replica> candidates(Plan wanted) {
    return replicas.all().stream()
        .filter(replica -> wanted.target == null || wanted.target.equals(addressOf(replica)));
  }

  private static MasterAddress addressOf(Replica replica) {
    return new MasterAddress(replica.host(), replica.listeningPort);
  }

  void advance() {
    Plan running = plan;
    if (running == null || switching) {
      return;
    }
    Optional<Replica> caughtUp =
        candidates(running)
            .filter(replica -> replica.acknowledges && replica.hasReached(stream.offset()))
            .findFirst();
    if (caughtUp.isPresent()) {
      switchTo(addressOf(caughtUp.get()));
    } else if (clock.tickMillis() >= running.deadlineMillis) {
      if (running.force && running.target != null) {
        switchTo(running.target);
      } else {
        end("no replica caught up in time");
      }
    }
  }

  private void switchTo(MasterAddress target) {
    switching = true;
    link.follow(target, this::end);
  }

  private void end(@Nullable String failure) {
    if (failure == null) {
      LoggerFactory.getLogger(Failover.class).info("Failed over to {}", link.master());
    } else {
      LoggerFactory.getLogger(Failover.class).warn("The failover is given up: {}", failure);
      if (switching) {
        link.stop();
      }
    }
    plan = null;
    switching = false;
    pause.set(Pause.Reason.FAILOVER, false);
  }
}
