package nds.server.command;

import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import nds.engine.Database;
import nds.engine.DiskRead;
import nds.engine.types.CollectionValue;
import nds.server.config.Settings;
import nds.server.exec.Node;
import nds.server.resp.ReplyWriter;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** One run of a command: all that its handler needs. Argument 0 is the command's name. */
public final class Call {
  private final Node node;
  private final Session client;
  private final Command command;
  private final byte[][] args;

  /** False inside a transaction, where nothing may wait. */
  private final boolean mayWait;

  public @Nullable Runnable afterCommit;
  public boolean blocked;
  public long nanos;
  public long coldRows;

  public Call(Node node, Session client, Command command, byte[][] args, boolean mayWait) {
    this.node = node;
    this.client = client;
    this.command = command;
    this.args = args;
    this.mayWait = mayWait;
  }

  public Node node() {
    return node;
  }

  public Session client() {
    return client;
  }

  public Command command() {
    return command;
  }

  /** The client's selected database. */
  public Database db() {
    return client.database();
  }

  public ReplyWriter reply() {
    return client.reply();
  }

  public long nowMillis() {
    return node.engine().nowMillis();
  }

  /**
   * Take it once in a handler. A request that is run again gets the same numbers, or its picks
   * would favour whatever is in memory.
   */
  public RandomGenerator random() {
    if (client.randomSeed == 0 || !mayWait) {
      client.randomSeed = ThreadLocalRandom.current().nextLong();
    }
    return new SplittableRandom(client.randomSeed);
  }

  /** See {@link ClientProfile#isReplay}. */
  public boolean isReplay() {
    return client.profile().replays || client.caller().profile().replays;
  }

  /** The rows that it needed from the disk, once it has ended. */
  public long coldRows() {
    return coldRows;
  }

  /** What ran elsewhere was held to the limit there. */
  public long maxStringBytes() {
    return isReplay() ? Long.MAX_VALUE : node.config().get(Settings.PROTO_MAX_BULK_LEN);
  }

  public byte[][] args() {
    return args;
  }

  /** The number of arguments, with the name. */
  public int count() {
    return args.length;
  }

  public byte[] arg(int index) {
    return args[index];
  }

  /** Argument 1. */
  public byte[] key() {
    return args[1];
  }

  public long longAt(int index) {
    return Arguments.toLong(args[index], CommandError.NOT_AN_INTEGER);
  }

  public double doubleAt(int index) {
    return Arguments.toDouble(args[index], CommandError.NOT_A_FLOAT);
  }

  public Arguments argumentsFrom(int index) {
    return new Arguments(args, index);
  }

  /** Queues a keyspace notification; the class is its letter in {@code notify-keyspace-events}. */
  public void notifyEvent(char eventClass, String event, byte[] key) {
    notifyEvent(eventClass, event, db(), key);
  }

  public void notifyEvent(char eventClass, String event, Database database, byte[] key) {
    node.keyEvents().announce(eventClass, event, database.index(), key);
  }

  /** Announces "del" for a collection that this command has emptied. */
  public void notifyIfDeleted(CollectionValue value, byte[] key) {
    if (!value.exists()) {
      notifyEvent('g', "del", key);
    }
  }

  /**
   * Has replicas run this in place of the request, which they otherwise get if it changed any data.
   * It may be called again, for a further command.
   */
  public void replicateAs(byte[]... command) {
    node.effects().rewrite(this, command);
  }

  /** Keeps the request from replicas, whatever it changed. */
  public void replicateOnlyEffects() {
    node.effects().rewrite(this, null);
  }

  /**
   * Runs once the command's changes are committed and announced, outside any engine command. It may
   * reply, and may throw {@link CommandError}.
   */
  public void afterCommit(Runnable action) {
    Runnable earlier = afterCommit;
    afterCommit =
        earlier == null
            ? action
            : () -> {
              earlier.run();
              action.run();
            };
  }

  /** Declares that the reply shows a database's content, though no key of it was looked up. */
  public void dependsOn(Database database) {
    node.syncBarrier().afterRead(this, database);
  }

  /** Replies with something that is on disk, serving other clients meanwhile if it may. */
  public <T> void replyFrom(DiskRead<T> read, Consumer<T> writeReply) {
    if (mayWait) {
      replyWhen(
          read.aside(),
          result -> {
            dependsOn(db());
            writeReply.accept(result);
          });
    } else {
      writeReply.accept(read.inPlace());
    }
  }

  /** Holds this client until a future completes on the command thread. Not inside MULTI. */
  public <T extends @Nullable Object> void replyWhen(
      CompletableFuture<T> future, Consumer<T> writeReply) {
    afterCommit(() -> replyLater(future, writeReply));
  }

  /** {@link #replyWhen} for an action of {@link #afterCommit}. */
  public <T extends @Nullable Object> void replyLater(
      CompletableFuture<T> future, Consumer<T> writeReply) {
    node.dispatcher().replyWhen(this, future, writeReply);
  }

  /** False inside a transaction, where a blocking command answers as if its time were up. */
  public boolean mayBlock() {
    return mayWait;
  }

  /** Holds this client, with no reply yet, until the wait is served or ends. */
  public void block(KeyWait wait) {
    afterCommit(() -> node.blocking().block(this, wait));
  }
}
