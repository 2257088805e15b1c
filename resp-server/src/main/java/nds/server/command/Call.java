package nds.server.command;

import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.random.RandomGenerator;
import nds.engine.Database;
import nds.engine.DiskRead;
import nds.engine.Prefetch;
import nds.engine.host.DiskLimit;
import nds.engine.types.CollectionValue;
import nds.server.base.Text;
import nds.server.config.ClusterSettings;
import nds.server.config.Setting;
import nds.server.config.Settings;
import nds.server.resp.ReplyWriter;
import org.jspecify.annotations.Nullable;

/** One run of a command: all that its handler needs. Argument 0 is the command's name. */
public abstract class Call {
  private final Command command;
  private final byte[][] args;

  protected Call(Command command, byte[][] args) {
    this.command = command;
    this.args = args;
  }

  public final Command command() {
    return command;
  }

  public final byte[][] args() {
    return args;
  }

  /** Returns the number of arguments, including the name. */
  public final int count() {
    return args.length;
  }

  public final byte[] arg(int index) {
    return args[index];
  }

  /** Returns argument 1. */
  public final byte[] key() {
    return args[1];
  }

  public final long longAt(int index) {
    return Arguments.toLong(args[index]);
  }

  /** Reads the count of a command that pops. */
  public final long countAt(int index) {
    return Arguments.toLong(
        args[index], 0, Long.MAX_VALUE, "value is out of range, must be positive");
  }

  public final double doubleAt(int index) {
    return Arguments.toDouble(args[index]);
  }

  /** Throws a syntax error if the request has more arguments than this, including the name. */
  public final void requireAtMost(int count) {
    if (args.length > count) {
      throw CommandError.syntax();
    }
  }

  /** Like {@link #requireAtMost}, where Redis answers with the error for a wrong arity. */
  public final void requireArityAtMost(int count) {
    if (args.length > count) {
      throw CommandError.wrongArity(command);
    }
  }

  /** Like {@link #requireAtMost}, where Redis answers with the error for a subcommand's syntax. */
  public final void requireSubcommandAtMost(int count) {
    if (args.length > count) {
      throw CommandError.subcommandSyntax(this);
    }
  }

  public final Arguments argumentsFrom(int index) {
    return new Arguments(args, index);
  }

  /** Returns the arguments from an index on. */
  public final List<byte[]> listFrom(int index) {
    return Arrays.asList(args).subList(index, args.length);
  }

  /** Applies an action to each argument from an index on, and counts the times it returns true. */
  public final int countFrom(int index, Predicate<byte[]> action) {
    int count = 0;
    for (int i = index; i < args.length; i++) {
      count += action.test(args[i]) ? 1 : 0;
    }
    return count;
  }

  /** Throws Redis's error if the server is in cluster mode. */
  public final void requireStandalone(String message) {
    if (setting(ClusterSettings.ENABLED)) {
      throw CommandError.of(message);
    }
  }

  /** Returns the selected database. */
  public abstract Database db();

  /** Returns the database with this index, or throws Redis's error if there is none. */
  public abstract Database database(long index);

  /** Like {@link #database}, for an index that is an argument. */
  public final Database databaseNamed(byte[] index) {
    return database(Arguments.toLong(index, Integer.MIN_VALUE, Integer.MAX_VALUE));
  }

  public abstract ReplyWriter reply();

  /** Returns the time, which stands still during a command, a MULTI transaction or a script. */
  public abstract long nowMillis();

  public abstract <T> T setting(Setting<T> setting);

  /**
   * Returns the source of this command's random choices. Call it once in a handler. A retried
   * request gets the same numbers, because otherwise its choices would favour keys that are in
   * memory.
   */
  public abstract RandomGenerator random();

  /** Whether the command comes from a master or a file, and so has already succeeded elsewhere. */
  public abstract boolean isReplay();

  /** Returns the longest string that the command may make. A replay has no limit. */
  public final long maxStringBytes() {
    return isReplay() ? Long.MAX_VALUE : setting(Settings.PROTO_MAX_BULK_LEN);
  }

  /** Whether the user may read keys that the request does not name, as SORT's patterns do. */
  public abstract boolean mayReadAnyKey();

  /**
   * Whether flushes keep up. Readers are never stalled, so otherwise they must not cache a result
   * in a key.
   */
  public abstract boolean isDiskKeepingUp();

  /** Returns the limit on disk space, which also knows the use of keys. */
  public abstract DiskLimit diskLimit();

  /**
   * In a long command, reads the keys that the action adds together, while other commands run.
   * Elsewhere it does nothing.
   */
  public abstract void fetchIfLong(Consumer<Prefetch> addKeys);

  /**
   * Sends a keyspace notification after the commit. The class is its letter in {@code
   * notify-keyspace-events}.
   */
  public final void notifyEvent(char eventClass, String event, Database database, byte[] key) {
    notifyEvent(eventClass, event, database, key, List.of());
  }

  protected abstract void notifyEvent(
      char eventClass, String event, Database database, byte[] key, List<byte[]> subkeys);

  public final void notifyEvent(char eventClass, String event, byte[] key) {
    notifyEvent(eventClass, event, db(), key);
  }

  /**
   * Like {@link #notifyEvent}, and also tells the channels for subkeys which fields the event
   * concerns. The list must not change afterwards.
   */
  public final void notifySubkeys(char eventClass, String event, byte[] key, List<byte[]> subkeys) {
    notifyEvent(eventClass, event, db(), key, subkeys);
  }

  /**
   * Whether anybody listens to a class of events. A handler may skip work that only serves them.
   */
  public abstract boolean isEventWanted(char eventClass);

  /** Notifies of a removal from a collection, and then of "del" if the collection is now empty. */
  public final void notifyRemoval(
      char eventClass, String event, CollectionValue value, byte[] key) {
    notifyEvent(eventClass, event, key);
    if (!value.exists()) {
      notifyEvent('g', "del", key);
    }
  }

  /**
   * Ends a STORE command: stores the result, or deletes the key if it is empty, and replies with
   * its size.
   */
  public final void storeResult(CollectionValue result, byte[] key, char eventClass, String event) {
    long size = result.size();
    if (size > 0) {
      Overwrite overwrite = Overwrite.before(this, db(), key);
      result.storeAs(key);
      overwrite.notifyEvents();
      notifyEvent(eventClass, event, key);
    } else if (db().delete(key)) {
      notifyEvent('g', "del", key);
    }
    reply().integer(size);
  }

  /** Retries the clients that are blocked on a key, for a change that WATCH does not count. */
  public abstract void signalKeyAsReady(byte[] key);

  /**
   * Sends replicas this command in place of the request, which they otherwise get if it changed any
   * data. Each further call adds another command.
   */
  public abstract void replicateAs(byte[]... command);

  public final void replicateAs(String name, byte[]... arguments) {
    byte[][] command = new byte[1 + arguments.length][];
    command[0] = Text.bytes(name);
    System.arraycopy(arguments, 0, command, 1, arguments.length);
    replicateAs(command);
  }

  /** Keeps the request itself from replicas, whatever it changed. */
  public abstract void replicateOnlyEffects();

  /**
   * Sets whether a write that changes no key, such as one to a consumer group, counts towards the
   * save points. By default it does.
   */
  public abstract void setCountsAsChange(boolean counts);

  /**
   * Runs an action after the commit and its notifications, outside any transaction. The action may
   * reply, and may throw {@link CommandError}.
   */
  public abstract void afterCommit(Runnable action);

  /** Declares that the reply shows a database's content, although no key of it was looked up. */
  public abstract void dependsOn(Database database);

  /** False inside EXEC or a script, where a blocking command answers as if it had timed out. */
  public abstract boolean mayBlock();

  /** Blocks the client, with no reply yet, until the wait is served or ends. */
  public abstract void block(KeyWait wait);

  /**
   * Replies with the result of a disk read. Other clients are served meanwhile, if the command may
   * block.
   */
  public final <T> void replyFrom(DiskRead<T> read, Consumer<T> writeReply) {
    if (mayBlock()) {
      replyWhen(
          read.async(),
          result -> {
            dependsOn(db());
            writeReply.accept(result);
          });
    } else {
      writeReply.accept(read.blocking());
    }
  }

  /** Suspends a client that may block, until a future completes on the command thread. */
  public final <T extends @Nullable Object> void replyWhen(
      CompletableFuture<T> future, Consumer<T> writeReply) {
    afterCommit(() -> replyLater(future, writeReply));
  }

  /** Like {@link #replyWhen}, for use in an action of {@link #afterCommit}. */
  public abstract <T extends @Nullable Object> void replyLater(
      CompletableFuture<T> future, Consumer<T> writeReply);
}
