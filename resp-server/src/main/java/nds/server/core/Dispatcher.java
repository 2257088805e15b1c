package nds.server.core;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import nds.engine.Engine;
import nds.engine.NotInMemoryException;
import nds.engine.Prefetch;
import nds.engine.StorageException;
import nds.server.protocol.ReplyTooLargeException;
import nds.server.protocol.ReplyWriter;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Checks a request, sees that its rows are in memory, runs it, and turns failures into replies. */
public final class Dispatcher {
  /** After this many, a command reads in place, so that it ends however its fetches fare. */
  private static final int MAX_FETCHES = 8;

  private final Node node;
  private final Engine engine;
  private final Prefetcher prefetcher;
  final PipelineHints hints = new PipelineHints();
  private final Pause pause;
  private final List<Gate> gates = new ArrayList<>();
  private final List<CommandObserver> observers = new ArrayList<>();
  private int groupDepth;

  /** Whose command has left something to {@link Call#afterCommit} that is running now. */
  private @Nullable Client finishing;

  /** The end of one command is the start of the next, so each costs one reading of the clock. */
  private long stopwatchNanos;

  Dispatcher(Node node) {
    this.node = node;
    this.engine = node.engine();
    this.prefetcher = new Prefetcher(node);
    this.pause = node.pause();
  }

  /** Gates are asked in the order in which they were added. */
  public void addGate(Gate gate) {
    gates.add(gate);
  }

  public void addObserver(CommandObserver observer) {
    observers.add(observer);
  }

  /**
   * Runs commands as one instant, which reaches the disk and the replicas whole or not at all.
   * Called outside any engine command. Groups may nest.
   */
  public void runAsGroup(Runnable commands) {
    if (groupDepth++ == 0) {
      engine.beginGroup();
    }
    node.effects().beginGroup(finishing);
    try {
      commands.run();
    } finally {
      if (!node.isStopping()) {
        node.effects().endGroup();
      }
      if (--groupDepth == 0) {
        engine.endGroup();
      }
    }
  }

  public void runTransaction(Client client, Transaction transaction) {
    client.reply().array(transaction.queued().size());
    runAsGroup(
        () -> {
          for (Transaction.Queued queued : transaction.queued()) {
            if (node.isStopping()) {
              return;
            }
            CommandError refusal =
                refusalInside(client, queued.command(), queued.args(), Gate.Place.TRANSACTION);
            if (refusal == null) {
              runInside(client, queued.command(), queued.args());
            } else {
              replyError(client, refusal);
            }
          }
        });
  }

  @Nullable CommandError refusalInside(
      Client client, Command command, byte[][] args, Gate.Place place) {
    CommandError refusal = askGates(client, command, args, place);
    StorageException diskFailure = engine.flushFailure();
    if (refusal == null
        && diskFailure != null
        && place == Gate.Place.SCRIPT
        && command.has(Flag.WRITE)) {
      refusal = Failures.misconfigured(diskFailure);
    }
    if (refusal != null) {
      command.stats().rejectedCalls++;
    }
    return refusal;
  }

  void runInside(Client client, Command command, byte[][] args) {
    run(new Call(node, client, command, args, false), command.handler, false);
    count(command);
  }

  /** Closes a client that has no room even for this, so that a transaction is never cut short. */
  public void replyError(Client client, CommandError error) {
    node.stats().errors.merge(error.code(), 1L, Long::sum);
    if (client.observer != null) {
      client.observer.failed(error);
    }
    try {
      client.reply().error(error.reply());
    } catch (ReplyTooLargeException e) {
      client.abandon(e);
    }
  }

  /** Returns false if the client now waits, and the request is to be offered again. */
  boolean dispatch(Client client, byte[][] args) {
    client.outbox().holdPushes();
    boolean ended = offer(client, args);
    client.outbox().releasePushes();
    if (ended) {
      if (client.observer != null) {
        client.observer.requestEnded();
      }
      if (groupDepth == 0 && !node.isStopping()) {
        node.blocking().serveReady();
      }
    }
    return ended;
  }

  /** For when time has passed that belongs to no command. */
  void restartStopwatch() {
    stopwatchNanos = System.nanoTime();
  }

  private boolean offer(Client client, byte[][] args) {
    Command command =
        client.profile().replays
            ? client.commands().findByAnyName(args)
            : client.commands().find(args);
    client.lastCommand = command;
    if (command == null) {
      return refuseUnknown(client, args);
    }
    if (!command.accepts(args.length)) {
      return refuse(client, command, CommandError.wrongArity(command));
    }
    Transaction transaction = client.transaction();
    boolean isExec = transaction != null && command.name().equals("exec");
    Transaction toRun = isExec ? transaction : null;
    boolean writes = command.has(Flag.WRITE) || (toRun != null && toRun.has(Flag.WRITE));
    boolean runsLong =
        command.has(Flag.LONG_RUNNING) || (toRun != null && toRun.has(Flag.LONG_RUNNING));
    StorageException diskFailure = engine.flushFailure();
    if (client.type() == ClientType.MASTER && (diskFailure != null || node.busy().isOn())) {
      // What a master has done cannot be refused.
      client.suspendFor(Node.TICK_MILLIS);
      return false;
    }
    CommandError refusal = askGates(client, command, args, Gate.Place.TOP_LEVEL);
    if (refusal == null && !command.has(Flag.ALLOW_BUSY)) {
      refusal = node.busy().refusal();
    }
    if (refusal != null) {
      return refuse(client, command, refusal);
    }
    if (writes && diskFailure != null) {
      return refuse(client, command, Failures.misconfigured(diskFailure));
    }
    if (client.isResp2Subscriber() && !command.has(Flag.WHILE_SUBSCRIBED)) {
      return refuse(client, command, notWhileSubscribed(command));
    }
    if (pause.isOn()
        && client.type() != ClientType.REPLICA
        && (pause.stopsReads()
            || command.mayReplicate(args)
            || (toRun != null && toRun.mayReplicate()))) {
      pause.hold(client);
      return false;
    }
    if (transaction != null && !command.has(Flag.UNQUEUED)) {
      return enqueue(client, transaction, command, args);
    }
    if ((writes || runsLong) && diskFailure == null && engine.isSaturated()) {
      node.stats().writeStalls++;
      client.suspendUntil(node.stats().timed("write-stall", engine.whenRelieved()));
      return false;
    }
    long delayMillis = (writes || runsLong) && !client.delayed ? node.role().writeDelayMillis() : 0;
    if (delayMillis > 0 && (toRun != null ? toRun.mayReplicate() : command.mayReplicate(args))) {
      client.delayed = true;
      client.suspendFor(delayMillis);
      return false;
    }
    if (runsLong && !node.commandThread().isBetweenEvents()) {
      client.suspend();
      node.commandThread().runBetweenEvents(client::resume);
      return false;
    }
    boolean mayPark = client.fetches < MAX_FETCHES;
    Prefetch missing = null;
    if (toRun != null && client.fetches == 0) {
      missing = engine.newPrefetch();
      prefetcher.addTransaction(client, toRun, missing);
      missing = missing.size() > 0 ? missing : null;
    } else if (mayPark && !prefetcher.isInMemory(client, command, args)) {
      missing = engine.newPrefetch();
    }
    if (missing == null) {
      missing = run(new Call(node, client, command, args, true), command.handler, mayPark);
    }
    if (missing != null) {
      park(client, missing);
      return false;
    }
    count(command);
    return true;
  }

  private @Nullable CommandError askGates(
      Client client, Command command, byte[][] args, Gate.Place place) {
    for (int i = 0; i < gates.size(); i++) {
      CommandError refusal = gates.get(i).refusal(client, command, args, place);
      if (refusal != null) {
        return refusal;
      }
    }
    return null;
  }

  /** Runs more of a command that was blocked. */
  void runAgain(Call call, Handler attempt) {
    restartStopwatch();
    call.client().outbox().holdPushes();
    run(call, attempt, false);
    call.client().outbox().releasePushes();
  }

  <T extends @Nullable Object> void replyWhen(
      Call call, CompletableFuture<T> future, Consumer<T> writeReply) {
    Client client = call.client();
    client.suspendUntil(
        future.whenComplete(
            (result, failure) -> {
              if (failure == null) {
                replyOrFail(call, () -> writeReply.accept(result));
              } else {
                fail(call, failure);
              }
            }));
  }

  /** Returns what to fetch if the call was taken back for want of it, or else null. */
  private @Nullable Prefetch run(Call call, Handler handler, boolean mayPark) {
    long startNanos = stopwatchNanos;
    long coldRowsBefore = engine.stats().coldRowsUsed();
    Prefetch missing = runInEngine(call, handler, mayPark);
    call.client().coldRows += engine.stats().coldRowsUsed() - coldRowsBefore;
    ClientObserver observer = call.client().caller.observer;
    if (observer != null && missing == null) {
      observer.ran(call);
    }
    restartStopwatch();
    call.command().stats().nanos += stopwatchNanos - startNanos;
    if (missing == null) {
      call.nanos += stopwatchNanos - startNanos;
      call.coldRows += call.client().coldRows;
      call.client().coldRows = 0;
      if (!call.blocked) {
        tellEnded(call);
      }
    }
    return missing;
  }

  private @Nullable Prefetch runInEngine(Call call, Handler handler, boolean mayPark) {
    Client client = call.client();
    ReplyWriter reply = client.reply();
    long mark = reply.mark();
    long foundBefore = engine.stats().keysFound();
    long notFoundBefore = engine.stats().keysNotFound();
    call.afterCommit = null;
    node.keyEvents().begin(call);
    if (mayPark) {
      engine.beginWithoutDisk();
    } else {
      engine.begin();
    }
    boolean replays = call.replays();
    try {
      if (replays) {
        engine.setExpiryIgnored(true);
      }
      handler.run(call);
      engine.commit();
    } catch (RuntimeException | Error e) {
      engine.rollback();
      node.keyEvents().discard(e instanceof NotInMemoryException);
      reply.rewind(mark);
      if (e instanceof NotInMemoryException cold) {
        return cold.missing();
      }
      fail(call, e);
      tellHandled(call, handler);
      return null;
    } finally {
      if (replays) {
        engine.setExpiryIgnored(false);
      }
    }
    node.stats()
        .countLookups(
            call.command(),
            engine.stats().keysFound() - foundBefore,
            engine.stats().keysNotFound() - notFoundBefore);
    if (node.syncsWrites()
        && !call.command().has(Flag.READONLY)
        && (call.command().has(Flag.WRITE) || node.keyEvents().hasChanges())) {
      client.caller.owesSync = true;
    }
    node.keyEvents().deliver();
    tellHandled(call, handler);
    if (call.afterCommit != null) {
      Client outer = finishing;
      finishing = client;
      replyOrFail(call, call.afterCommit);
      finishing = outer;
    }
    return null;
  }

  void tellEnded(Call call) {
    for (int i = 0; i < observers.size(); i++) {
      observers.get(i).ended(call, call.nanos);
    }
  }

  /** A further try of a blocked command is no new command. */
  private void tellHandled(Call call, Handler handler) {
    for (int i = 0; handler == call.command().handler && i < observers.size(); i++) {
      observers.get(i).handled(call);
    }
  }

  private void replyOrFail(Call call, Runnable writeReply) {
    ReplyWriter reply = call.reply();
    long mark = reply.mark();
    try {
      writeReply.run();
    } catch (RuntimeException | Error e) {
      reply.rewind(mark);
      fail(call, e);
    }
  }

  private void fail(Call call, Throwable failure) {
    call.command().stats().failedCalls++;
    Client client = call.client();
    if (failure instanceof ReplyTooLargeException && client.connection().isBackedUp()) {
      // It sends on without reading, so every further request would fill a file in vain.
      client.abandon(failure);
    }
    replyError(client, Failures.asError(failure));
  }

  private void count(Command command) {
    node.stats().commands++;
    command.stats().calls++;
  }

  private void park(Client client, Prefetch missing) {
    client.fetches++;
    prefetcher.addPipeline(client, missing);
    client.suspendUntil(node.stats().timed("cold-read", missing.start()));
  }

  private boolean enqueue(Client client, Transaction transaction, Command command, byte[][] args) {
    if (command.has(Flag.NO_MULTI)) {
      return refuse(client, command, CommandError.of("Command not allowed inside a transaction"));
    }
    transaction.add(command, args);
    client.reply().simple("QUEUED");
    return true;
  }

  /** A web page can make a browser send HTTP here, with commands as the lines of its body. */
  private boolean refuseUnknown(Client client, byte[][] args) {
    if (Text.is(args[0], "POST") || Text.is(args[0], "Host:")) {
      LoggerFactory.getLogger(Dispatcher.class)
          .warn("Closing {}, which sent an HTTP request", client.connection().remoteAddress());
      client.closeSoon();
      return true;
    }
    return refuse(client, null, client.commands().unknown(args));
  }

  private static CommandError notWhileSubscribed(Command command) {
    return CommandError.of(
        "Can't execute '"
            + command.name()
            + "': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this"
            + " context");
  }

  /** A request that never ran also dooms the transaction that it was meant for. */
  private boolean refuse(Client client, @Nullable Command command, CommandError error) {
    Transaction transaction = client.transaction();
    if (command != null) {
      command.stats().rejectedCalls++;
    }
    if (command != null && command.name().equals("exec")) {
      node.watches().endTransaction(client);
      String cause = error.reply().replaceFirst("^ERR ", "");
      replyError(
          client, CommandError.withCode("EXECABORT", "Transaction discarded because of: " + cause));
      return true;
    }
    if (transaction != null) {
      transaction.spoil();
    }
    replyError(client, error);
    return true;
  }
}
