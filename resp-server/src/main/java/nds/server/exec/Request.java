package nds.server.exec;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.random.RandomGenerator;
import nds.engine.Database;
import nds.engine.Prefetch;
import nds.engine.host.DiskLimit;
import nds.engine.text.Numbers;
import nds.server.command.Call;
import nds.server.command.Command;
import nds.server.command.CommandError;
import nds.server.command.DatabaseKey;
import nds.server.command.Flag;
import nds.server.command.KeyWait;
import nds.server.config.Setting;
import nds.server.resp.ReplyWriter;
import nds.server.session.MultiQueue;
import nds.server.session.RequestProgress;
import nds.server.session.Session;
import nds.server.session.User;
import nds.server.session.WaitReason;
import org.jspecify.annotations.Nullable;

/** A request on its way through the server. Its handler sees it as a {@link Call}. */
public final class Request extends Call implements Session.Holder {
  private final CommandRunner runner;
  private final Session session;
  private final Origin origin;

  /** The commands that this request will run, if it is an EXEC. */
  private final @Nullable MultiQueue queueToRun;

  // What the handler has left for after the commit. Each try starts without any.
  @Nullable List<Consumer<KeyObserver>> events;
  @Nullable Runnable afterCommit;
  @Nullable KeyWait wait;

  /** Whether the handler has emptied or swapped a database, which changes no single key. */
  boolean changedDatabase;

  boolean countsAsChange = true;

  /** Whether the last try was rolled back, because it should run in slices. */
  boolean isTooLong;

  /** Takes the handler's effects while it runs in slices. */
  @Nullable DeferredEffects deferredEffects;

  long nanos;
  long coldRows;
  long replyBytes;

  Request(CommandRunner runner, Session session, Command command, byte[][] args, Origin origin) {
    super(command, args);
    this.runner = runner;
    this.session = session;
    this.origin = origin;
    queueToRun = command.has(Flag.RUNS_QUEUE) ? session.multi() : null;
  }

  public static Request of(Call call) {
    return (Request) call;
  }

  @Override
  public Session session() {
    return session;
  }

  public Origin origin() {
    return origin;
  }

  /** Whether the dispatcher is checking it, and so can dispatch it again after a wait. */
  public boolean mayWait() {
    return origin == Origin.CLIENT && session.waitReason() == WaitReason.NONE;
  }

  /** Returns {@link nds.server.base.Clock#nanos} as of the end of the previous command. */
  public long startNanos() {
    return runner.stopwatchNanos;
  }

  /** Whether its command has the flag, or for EXEC, whether any queued command has. */
  public boolean has(Flag flag) {
    return command().has(flag)
        || (queueToRun != null && queueToRun.anyMatch(queued -> queued.has(flag)));
  }

  /** Tests its command, and for EXEC also each queued command. */
  public boolean anyCommand(Predicate<Command> test) {
    return test.test(command()) || (queueToRun != null && queueToRun.anyMatch(test));
  }

  /** Whether it, or for EXEC any queued command, can change the data or the replication stream. */
  boolean mayReplicate() {
    return queueToRun != null ? queueToRun.mayReplicate() : command().mayReplicate(args());
  }

  /** Whether it is a command on keys that can be run again, outside any batch. */
  boolean mayRunInSlices() {
    return command().usesKeys()
        && !command().has(Flag.NO_RETRY)
        && !command().has(Flag.LONG_RUNNING);
  }

  /** Tests the keys that it names, and for EXEC those of the queued commands, until one passes. */
  boolean anyKey(Predicate<DatabaseKey> test) {
    int database = db().index();
    if (queueToRun == null) {
      return anyKey(command(), args(), database, test);
    }
    for (MultiQueue.Queued queued : queueToRun.queued()) {
      byte[][] args = queued.args();
      if (queued.command().has(Flag.SELECTS_DATABASE) && Numbers.isLong(args[1])) {
        database = (int) Numbers.parseLong(args[1]);
      } else if (anyKey(queued.command(), args, database, test)) {
        return true;
      }
    }
    return false;
  }

  private static boolean anyKey(
      Command command, byte[][] args, int database, Predicate<DatabaseKey> test) {
    boolean[] found = {false};
    if (command.usesKeys()) {
      command.forEachKeyIndex(
          args, index -> found[0] = found[0] || test.test(new DatabaseKey(database, args[index])));
    }
    return found[0];
  }

  boolean isToBeQueued() {
    return origin == Origin.CLIENT && session.multi() != null && !command().has(Flag.UNQUEUED);
  }

  /** Returns the commands that it will run, if it is an EXEC. */
  public @Nullable MultiQueue queueToRun() {
    return queueToRun;
  }

  public KeyEvents keyEvents() {
    return runner.keyEvents;
  }

  /** Returns the number of rows that it needed from the disk, once it has ended. */
  public long coldRows() {
    return coldRows;
  }

  /**
   * Returns the size of its reply once it has ended. That is 0 inside a script, or after a timeout.
   */
  public long replyBytes() {
    return replyBytes;
  }

  /** Returns the size of the request in RESP. */
  public long requestBytes() {
    long bytes = headerBytes(count());
    for (byte[] arg : args()) {
      bytes += headerBytes(arg.length) + arg.length + 2L;
    }
    return bytes;
  }

  private static int headerBytes(int number) {
    int bytes = 4;
    for (int rest = number; rest >= 10; rest /= 10) {
      bytes++;
    }
    return bytes;
  }

  /** After the commit, calls {@link KeyObserver#emptied} with this database. */
  public void notifyEmptied(int database) {
    changedDatabase = true;
    addEvent(observer -> observer.emptied(database));
  }

  /** Tells observers at once that two databases were swapped, so that they can look keys up. */
  public void notifySwapped(int first, int second) {
    changedDatabase = true;
    runner.keyEvents.swapped(first, second);
  }

  @Override
  public Database db() {
    return session.database();
  }

  @Override
  public Database database(long index) {
    if (index < 0 || index >= runner.engine.databases()) {
      throw CommandError.noSuchDatabase();
    }
    return runner.engine.database((int) index);
  }

  @Override
  public ReplyWriter reply() {
    return session.reply();
  }

  @Override
  public long nowMillis() {
    return runner.engine.nowMillis();
  }

  @Override
  public <T> T setting(Setting<T> setting) {
    return runner.config.get(setting);
  }

  @Override
  public RandomGenerator random() {
    RequestProgress progress = session.progress();
    if (progress.randomSeed == 0 || origin != Origin.CLIENT) {
      progress.randomSeed = ThreadLocalRandom.current().nextLong();
    }
    return new SplittableRandom(progress.randomSeed);
  }

  @Override
  public boolean isReplay() {
    return session.isReplay();
  }

  @Override
  public boolean mayReadAnyKey() {
    User user = session.profile().user;
    return user == null || user.permitsWithAllKeys(command(), args(), db().index());
  }

  @Override
  public DiskLimit diskLimit() {
    return runner.engine.host().diskLimit();
  }

  @Override
  public boolean isDiskKeepingUp() {
    return runner.engine.flushFailure() == null && !runner.engine.host().isSaturated();
  }

  @Override
  public void fetchIfLong(Consumer<Prefetch> addKeys) {
    if (deferredEffects != null) {
      Prefetch fetch = runner.engine.host().newPrefetch();
      addKeys.accept(fetch);
      runner.engine.host().awaitInSlice(fetch);
    }
  }

  @Override
  public boolean isEventWanted(char eventClass) {
    return runner.keyEvents.isWanted(eventClass);
  }

  @Override
  protected void notifyEvent(
      char eventClass, String event, Database database, byte[] key, List<byte[]> subkeys) {
    if (database.index() >= 0 && isEventWanted(eventClass) && !runner.keyEvents.isHidden(key)) {
      DatabaseKey subject = new DatabaseKey(database.index(), key);
      addEvent(observer -> observer.notified(eventClass, event, subject, subkeys));
    }
  }

  @Override
  public void signalKeyAsReady(byte[] key) {
    DatabaseKey ready = new DatabaseKey(db().index(), key);
    addEvent(observer -> observer.signalled(ready));
  }

  @Override
  public void replicateAs(byte[]... command) {
    rewrite(command);
  }

  @Override
  public void replicateOnlyEffects() {
    rewrite(null);
  }

  @Override
  public void setCountsAsChange(boolean counts) {
    countsAsChange = counts;
  }

  @Override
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

  @Override
  public void dependsOn(Database database) {
    runner.syncBarrier.afterRead(this, database);
  }

  @Override
  public boolean mayBlock() {
    return origin == Origin.CLIENT;
  }

  @Override
  public void block(KeyWait wait) {
    this.wait = wait;
  }

  @Override
  public <T extends @Nullable Object> void replyLater(
      CompletableFuture<T> future, Consumer<T> writeReply) {
    session.suspendUntil(
        WaitReason.REPLY,
        future.whenComplete(
            (result, failure) -> {
              if (failure == null) {
                runner.replyOrFail(this, () -> writeReply.accept(result));
              } else {
                runner.fail(this, failure);
              }
            }));
  }

  /** Forgets what a try has left for after its commit. */
  void clearPendingWork() {
    events = null;
    afterCommit = null;
    wait = null;
    changedDatabase = false;
    countsAsChange = true;
    isTooLong = false;
  }

  private void rewrite(byte @Nullable [][] command) {
    if (deferredEffects == null) {
      runner.propagation.rewrite(this, command);
    } else {
      deferredEffects.add(command);
    }
  }

  private void addEvent(Consumer<KeyObserver> event) {
    if (events == null) {
      events = new ArrayList<>();
    }
    events.add(event);
  }
}
