package nds.server.core;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Consumer;
import nds.engine.Engine;
import nds.engine.NotInMemoryException;
import nds.engine.Prefetch;
import nds.engine.StorageException;
import nds.engine.ValueException;
import nds.engine.WrongTypeException;
import nds.server.protocol.ReplyTooLargeException;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Checks a request, sees that its rows are in memory, runs it, and turns failures into replies. */
public final class Dispatcher {
  /** After this many, a command reads in place, so that it ends however its fetches fare. */
  private static final int MAX_FETCHES = 8;

  private final Node node;
  private final Engine engine;
  private final Prefetcher prefetcher;

  Dispatcher(Node node) {
    this.node = node;
    this.engine = node.engine();
    this.prefetcher = new Prefetcher(node);
  }

  /** Runs a transaction's commands as one instant, which reaches the disk whole or not at all. */
  public void runTransaction(Client client, Transaction transaction) {
    client.reply().array(transaction.queued().size());
    engine.beginGroup();
    try {
      for (Transaction.Queued queued : transaction.queued()) {
        Command command = queued.command();
        run(new Call(node, client, command, queued.args(), false), command.handler, false);
        node.stats().commands++;
      }
    } finally {
      engine.endGroup();
    }
  }

  public void replyError(Client client, CommandError error) {
    node.stats().errorReplies++;
    client.reply().error(error.reply());
  }

  /** Returns false if the client now waits, and the request is to be offered again. */
  boolean dispatch(Client client, byte[][] args) {
    Command command = node.commands().find(args);
    if (command == null) {
      return refuse(client, null, node.commands().unknown(args));
    }
    if (!command.accepts(args.length)) {
      return refuse(client, command, CommandError.wrongArity(command));
    }
    Transaction transaction = client.transaction();
    boolean isExec = transaction != null && command.name().equals("exec");
    boolean writes =
        command.has(Flag.WRITE) || (transaction != null && isExec && transaction.writes());
    StorageException diskFailure = engine.flushFailure();
    if (writes && diskFailure != null) {
      return refuse(client, command, misconfigured(diskFailure));
    }
    if (transaction != null && !command.has(Flag.UNQUEUED)) {
      return enqueue(client, transaction, command, args);
    }
    if (writes && engine.isSaturated()) {
      node.stats().writeStalls++;
      client.suspendUntil(engine.whenRelieved());
      return false;
    }
    boolean mayPark = client.fetches < MAX_FETCHES;
    Prefetch missing = null;
    if (transaction != null && isExec && client.fetches == 0) {
      missing = engine.newPrefetch();
      prefetcher.addTransaction(client, transaction, missing);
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
    node.stats().commands++;
    node.blocking().serveReady();
    return true;
  }

  /** Runs more of a command that was blocked. */
  void runAgain(Call call, Handler attempt) {
    run(call, attempt, false);
  }

  <T extends @Nullable Object> void replyWhen(
      Client client, CompletableFuture<T> future, Consumer<T> writeReply) {
    client.suspendUntil(
        future.whenComplete(
            (result, failure) -> {
              if (failure == null) {
                replyOrFail(client, () -> writeReply.accept(result));
              } else {
                replyError(client, errorFor(failure));
              }
            }));
  }

  /** Returns what to fetch if the call was taken back for want of it, or else null. */
  private @Nullable Prefetch run(Call call, Handler handler, boolean mayPark) {
    Client client = call.client();
    long mark = client.reply().mark();
    long foundBefore = engine.stats().keysFound();
    long notFoundBefore = engine.stats().keysNotFound();
    call.afterCommit = null;
    node.keyEvents().begin(call);
    if (mayPark) {
      engine.beginWithoutDisk();
    } else {
      engine.begin();
    }
    try {
      handler.run(call);
      engine.commit();
    } catch (RuntimeException | OutOfMemoryError e) {
      engine.rollback();
      node.keyEvents().discard();
      client.reply().rewind(mark);
      if (e instanceof NotInMemoryException cold) {
        return cold.missing();
      }
      replyError(client, errorFor(e));
      return null;
    }
    if (call.command().has(Flag.READONLY)) {
      node.stats().keyspaceHits += engine.stats().keysFound() - foundBefore;
      node.stats().keyspaceMisses += engine.stats().keysNotFound() - notFoundBefore;
    } else if (call.command().has(Flag.WRITE) && node.syncsWrites()) {
      client.owesSync = true;
    }
    node.keyEvents().deliver();
    if (call.afterCommit != null) {
      replyOrFail(client, call.afterCommit);
    }
    return null;
  }

  private void replyOrFail(Client client, Runnable writeReply) {
    long mark = client.reply().mark();
    try {
      writeReply.run();
    } catch (RuntimeException | OutOfMemoryError e) {
      client.reply().rewind(mark);
      replyError(client, errorFor(e));
    }
  }

  private void park(Client client, Prefetch missing) {
    client.fetches++;
    prefetcher.addPipeline(client, missing);
    client.suspendUntil(missing.start());
  }

  private boolean enqueue(Client client, Transaction transaction, Command command, byte[][] args) {
    if (command.has(Flag.NO_MULTI)) {
      return refuse(client, command, CommandError.of("Command not allowed inside a transaction"));
    }
    transaction.add(command, args);
    client.reply().simple("QUEUED");
    return true;
  }

  /** A request that never ran also dooms the transaction that it was meant for. */
  private boolean refuse(Client client, @Nullable Command command, CommandError error) {
    Transaction transaction = client.transaction();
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

  private static CommandError misconfigured(StorageException failure) {
    return CommandError.withCode(
        "MISCONF",
        Text.asUtf8(
            "Writes are refused until a flush succeeds. The last one failed: "
                + failure.getMessage()));
  }

  private static CommandError errorFor(Throwable thrown) {
    Throwable failure =
        thrown instanceof CompletionException && thrown.getCause() != null
            ? thrown.getCause()
            : thrown;
    if (failure instanceof CommandError error) {
      return error;
    }
    String message = Text.asUtf8(String.valueOf(failure.getMessage()));
    if (failure instanceof WrongTypeException) {
      return CommandError.withCode("WRONGTYPE", message);
    }
    if (failure instanceof ValueException || failure instanceof ReplyTooLargeException) {
      return CommandError.of(message);
    }
    if (failure instanceof StorageException) {
      LoggerFactory.getLogger(Dispatcher.class).warn("A command failed: {}", failure.getMessage());
      return CommandError.withCode("IOERR", message);
    }
    if (failure instanceof OutOfMemoryError) {
      return CommandError.withCode("OOM", "the command needs more memory than there is");
    }
    LoggerFactory.getLogger(Dispatcher.class).error("A command failed unexpectedly", failure);
    return CommandError.of(
        "internal error, see the server's log: " + failure.getClass().getSimpleName());
  }
}
