package nds.server.exec;

import java.util.ArrayList;
import java.util.List;
import nds.engine.Engine;
import nds.engine.StorageException;
import nds.server.base.Text;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.ErrorReplies;
import nds.server.command.Flag;
import nds.server.session.ClientType;
import nds.server.session.MultiQueue;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Decides whether a request runs now, waits, is queued or is refused. */
final class Admission {
  enum Verdict {
    RUNS,
    /** It has been refused or queued. */
    ANSWERED,
    /** The client is held, and will offer the request again. */
    WAITS
  }

  private final Node node;
  private final Engine engine;
  private final Pause pause;
  private final List<Check> gates = new ArrayList<>();

  Admission(Node node) {
    this.node = node;
    engine = node.engine();
    pause = node.pause();
  }

  void addGate(Check gate) {
    gates.add(gate);
  }

  /**
   * @param toRun the client's transaction, if this is its EXEC
   */
  Verdict judge(Session client, Command command, byte[][] args, @Nullable MultiQueue toRun) {
    if (!command.accepts(args.length)) {
      return refuse(client, command, CommandError.wrongArity(command));
    }
    if (client.type() == ClientType.MASTER && (isDiskInTrouble() || node.busy().isOn())) {
      // What a master has done cannot be refused.
      client.suspendFor(Node.TICK_MILLIS);
      return Verdict.WAITS;
    }
    boolean writes = has(Flag.WRITE, command, toRun);
    CommandError refusal = askGates(client, command, args, Check.Place.TOP_LEVEL);
    if (refusal == null && !command.has(Flag.ALLOW_BUSY)) {
      refusal = node.busy().refusal();
    }
    if (refusal == null && writes && isDiskInTrouble()) {
      refusal = diskRefusal(toRun == null ? mayGrow(command) : mayGrow(toRun));
    }
    if (refusal == null && client.isResp2Subscriber() && !command.has(Flag.WHILE_SUBSCRIBED)) {
      refusal = notWhileSubscribed(command);
    }
    if (refusal != null) {
      return refuse(client, command, refusal);
    }
    if (pause.isOn()
        && client.type() != ClientType.REPLICA
        && (pause.stopsReads() || mayReplicate(command, args, toRun))) {
      pause.hold(client);
      return Verdict.WAITS;
    }
    MultiQueue transaction = client.multi();
    if (transaction != null && !command.has(Flag.UNQUEUED)) {
      return enqueue(client, transaction, command, args);
    }
    boolean runsLong = has(Flag.LONG_RUNNING, command, toRun);
    if ((writes || runsLong)
        && engine.flushFailure() == null
        && holdsBack(client, command, args, toRun)) {
      return Verdict.WAITS;
    }
    if (runsLong && !node.commandThread().isBetweenEvents()) {
      client.suspend();
      node.commandThread().runBetweenEvents(client::resume);
      return Verdict.WAITS;
    }
    return Verdict.RUNS;
  }

  @Nullable CommandError refusalInside(
      Session client, Command command, byte[][] args, Check.Place place) {
    CommandError refusal = askGates(client, command, args, place);
    if (refusal == null && place == Check.Place.SCRIPT && command.has(Flag.WRITE)) {
      // Also deletions, or a script that moves data would stop halfway.
      refusal = diskRefusal(true);
    }
    if (refusal != null) {
      command.stats().rejectedCalls++;
    }
    return refusal;
  }

  private boolean isDiskInTrouble() {
    return engine.flushFailure() != null || engine.growthRefusal() != null;
  }

  private @Nullable CommandError diskRefusal(boolean mayGrow) {
    StorageException failure = engine.flushFailure();
    if (failure != null) {
      return ErrorReplies.flushFailing(failure);
    }
    StorageException reason = engine.growthRefusal();
    return reason != null && mayGrow ? ErrorReplies.diskFull(reason) : null;
  }

  /** What Redis refuses when it is out of memory, and MOVE, which copies a large value. */
  private static boolean mayGrow(Command command) {
    return command.has(Flag.WRITE) && (command.has(Flag.DENYOOM) || command.name().equals("move"));
  }

  private static boolean mayGrow(MultiQueue transaction) {
    return transaction.queued().stream().anyMatch(request -> mayGrow(request.command()));
  }

  /** Makes a writer wait while the disk or a replica is behind. */
  private boolean holdsBack(
      Session client, Command command, byte[][] args, @Nullable MultiQueue toRun) {
    if (engine.isSaturated() && mayReplicate(command, args, toRun)) {
      node.stats().writeStalls++;
      client.suspendUntil(node.stats().timed("write-stall", engine.whenRelieved()));
      return true;
    }
    long delayMillis = client.delayed ? 0 : node.role().writeDelayMillis();
    if (delayMillis > 0 && mayReplicate(command, args, toRun)) {
      client.delayed = true;
      client.suspendFor(delayMillis);
      return true;
    }
    return false;
  }

  private static boolean has(Flag flag, Command command, @Nullable MultiQueue toRun) {
    return command.has(flag) || (toRun != null && toRun.has(flag));
  }

  private static boolean mayReplicate(Command command, byte[][] args, @Nullable MultiQueue toRun) {
    return toRun != null ? toRun.mayReplicate() : command.mayReplicate(args);
  }

  private @Nullable CommandError askGates(
      Session client, Command command, byte[][] args, Check.Place place) {
    for (int i = 0; i < gates.size(); i++) {
      CommandError refusal = gates.get(i).refusal(client, command, args, place);
      if (refusal != null) {
        return refusal;
      }
    }
    return null;
  }

  private Verdict enqueue(Session client, MultiQueue transaction, Command command, byte[][] args) {
    if (command.has(Flag.NO_MULTI)) {
      return refuse(client, command, CommandError.of("Command not allowed inside a transaction"));
    }
    transaction.add(command, args);
    client.reply().simple("QUEUED");
    return Verdict.ANSWERED;
  }

  /** A web page can make a browser send HTTP here, with commands as the lines of its body. */
  void refuseUnknown(Session client, byte[][] args) {
    if (Text.is(args[0], "POST") || Text.is(args[0], "Host:")) {
      LoggerFactory.getLogger(Admission.class)
          .warn("Closing {}, which sent an HTTP request", client.endpoint().remoteAddress());
      client.closeSoon();
    } else {
      var unused = refuse(client, null, client.commands().unknown(args));
    }
  }

  private static CommandError notWhileSubscribed(Command command) {
    return CommandError.of(
        "Can't execute '"
            + command.name()
            + "': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this"
            + " context");
  }

  /** A request that never ran also dooms the transaction that it was meant for. */
  private Verdict refuse(Session client, @Nullable Command command, CommandError error) {
    MultiQueue transaction = client.multi();
    if (command != null) {
      command.stats().rejectedCalls++;
    }
    if (command != null && command.name().equals("exec")) {
      node.watches().endMulti(client);
      String cause = error.reply().replaceFirst("^ERR ", "");
      node.dispatcher()
          .replyError(
              client,
              CommandError.withCode("EXECABORT", "Transaction discarded because of: " + cause));
      return Verdict.ANSWERED;
    }
    if (transaction != null) {
      transaction.spoil();
    }
    node.dispatcher().replyError(client, error);
    return Verdict.ANSWERED;
  }
}
