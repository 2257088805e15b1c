package nds.server.replication;

import nds.engine.host.Host;
import nds.server.base.CommandThread;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.CommandTable;
import nds.server.command.KeyWait;
import nds.server.command.Tip;
import nds.server.config.Config;
import nds.server.config.Settings;
import nds.server.exec.Blocking;
import nds.server.resp.ReplyWriter;
import nds.server.session.Session;

/** WAIT and WAITAOF, which block a client until its writes are safe enough. */
final class WaitCommands {
  private final Config config;
  private final CommandThread thread;
  private final Host host;
  private final Replicas replicas;
  private final Blocking blocking;

  WaitCommands(
      Config config, CommandThread thread, Host host, Replicas replicas, Blocking blocking) {
    this.config = config;
    this.thread = thread;
    this.host = host;
    this.replicas = replicas;
    this.blocking = blocking;
  }

  void register(CommandTable table) {
    replicas.onAcknowledgement(this::unblockSatisfied);
    CommandTable.Group cmds = table.group("generic", "@connection");
    cmds.add("wait numreplicas timeout", "Waits until so many replicas have this client's writes.")
        .tips(Tip.ALL_SHARDS, Tip.AGG_MIN)
        .runs(this::waitForReplicas, "");
    cmds.add(
            "waitaof numlocal numreplicas timeout",
            "Waits until this client's writes are on disk, here and on so many replicas.")
        .tips(Tip.ALL_SHARDS, Tip.AGG_MIN)
        .runs(this::waitForDisks, "blocking");
  }

  /** Each tick calls this too, since the engine repeats a failed flush by itself. */
  void unblockSatisfied() {
    blocking.unblockIf(
        call ->
            call.command().name().equals("wait") ? hasEnoughReplicas(call) : hasEnoughDisks(call));
  }

  private void waitForReplicas(Call call) {
    if (replicas.serverIsReplica()) {
      throw CommandError.of(
          "WAIT cannot be used with replica instances. Please also note that since Redis 4.0 if a replica is"
              + " configured to be writable (which is not the default) writes to replicas are just local and are not propagated.");
    }
    boolean met = hasEnoughReplicas(call);
    long timeoutMillis = KeyWait.timeoutFromMillis(call, call.arg(2));
    if (met || !call.mayBlock()) {
      call.reply().integer(countCaughtUp(call));
    } else {
      call.block(
          KeyWait.untilInterrupted(timeoutMillis, reply -> reply.integer(countCaughtUp(call))));
      call.afterCommit(replicas::askForAcknowledgements);
    }
  }

  private boolean hasEnoughReplicas(Call call) {
    return countCaughtUp(call) >= call.longAt(1);
  }

  private long countCaughtUp(Call call) {
    return replicas.countAt(Session.of(call).caller().replicatedOffset());
  }

  private void waitForDisks(Call call) {
    boolean wantsLocal = Arguments.toLong(call.arg(1), 0, 1) == 1;
    long wantedReplicas =
        Arguments.toLong(call.arg(2), 0, Long.MAX_VALUE, "value is out of range, must be positive");
    long timeoutMillis = KeyWait.timeoutFromMillis(call, call.arg(3));
    if (replicas.serverIsReplica()) {
      throw CommandError.of(
          "WAITAOF cannot be used with replica instances. Please also note that writes to replicas are just local and are not propagated.");
    }
    if (wantsLocal && !config.get(Settings.NDS)) {
      throw CommandError.of(
          "WAITAOF cannot be used when numlocal is set but appendonly is disabled.");
    }
    if (hasEnoughDisks(call) || !call.mayBlock()) {
      writeDisks(call, call.reply());
      return;
    }
    call.block(KeyWait.untilInterrupted(timeoutMillis, reply -> writeDisks(call, reply)));
    if (wantsLocal) {
      call.afterCommit(() -> flush(Session.of(call).writtenGeneration()));
    }
    if (wantedReplicas > 0) {
      call.afterCommit(replicas::askForFlush);
    }
  }

  private void flush(long generation) {
    var unused = host.flush(generation).thenRun(() -> thread.post(this::unblockSatisfied));
  }

  private boolean hasEnoughDisks(Call call) {
    return countLocal(call) >= call.longAt(1) && countFlushed(call) >= call.longAt(2);
  }

  private void writeDisks(Call call, ReplyWriter reply) {
    reply.array(2);
    reply.integer(countLocal(call));
    reply.integer(countFlushed(call));
  }

  /** With {@code nds no}, flushed data does not outlive the process. */
  private int countLocal(Call call) {
    return config.get(Settings.NDS) && host.isDurable(Session.of(call).caller().writtenGeneration())
        ? 1
        : 0;
  }

  private long countFlushed(Call call) {
    long offset = Session.of(call).caller().replicatedOffset();
    return replicas.all().stream()
        .filter(replica -> replica.isOnline() && replica.flushedOffset >= offset)
        .count();
  }
}
