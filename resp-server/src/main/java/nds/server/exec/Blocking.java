package nds.server.exec;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import nds.engine.KeyInfo;
import nds.server.base.CommandThread;
import nds.server.command.Arguments;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.DatabaseKey;
import nds.server.command.Handler;
import nds.server.command.KeyWait;
import nds.server.session.ClientMemory;
import nds.server.session.Session;
import nds.server.session.WaitReason;
import nds.server.stats.StatsSink;
import org.jspecify.annotations.Nullable;

/**
 * The clients that are blocked on keys. They are served after the command or batch that changed the
 * keys. Keys are served in the order in which they changed, and a key's clients in the order in
 * which they blocked.
 *
 * <p>A client whose attempt is long or needs the disk is served as a long command. The clients
 * behind it are postponed until that has ended.
 */
public final class Blocking implements KeyObserver {
  private static final long RETRY_WHILE_PAUSED_MILLIS = 100;

  private static final class Blocked {
    final Request call;
    final KeyWait wait;
    final int database;
    @Nullable Future<?> timer;
    @Nullable Future<?> retry;
    Outcome outcome = Outcome.DONE;

    Blocked(Request call, KeyWait wait) {
      this.call = call;
      this.wait = wait;
      this.database = call.db().index();
    }

    long bytes() {
      return Arguments.memoryBytes(call.args())
          + (long) ClientMemory.ENTRY_BYTES * wait.keys().size();
    }
  }

  private enum Outcome {
    DONE,
    STILL_WAITING,
    KEY_IS_GONE,

    /** The attempt runs as a long command, or has to wait for the end of one. */
    POSTPONED
  }

  private final CommandThread thread;
  private final KeyEvents keyEvents;
  private final CommandRunner runner;
  private final LongCommands longCommands;
  private final Pause pause;
  private final Map<Session, Blocked> bySession = new HashMap<>();
  private final Map<DatabaseKey, Set<Blocked>> byKey = new HashMap<>();
  private final Set<Blocked> withoutKeys = new LinkedHashSet<>();
  private final Set<DatabaseKey> ready = new LinkedHashSet<>();

  /** For each key, the clients that have yet to be tried after a long command. */
  private final Map<DatabaseKey, List<Blocked>> postponed = new LinkedHashMap<>();

  private Predicate<byte[]> withheldKeys = key -> false;
  private int waitingEvenIfGone;
  private boolean serving;

  public Blocking(
      CommandThread thread,
      KeyEvents keyEvents,
      CommandRunner runner,
      LongCommands longCommands,
      Pause pause) {
    this.runner = runner;
    this.pause = pause;
    this.thread = thread;
    this.keyEvents = keyEvents;
    this.longCommands = longCommands;
    longCommands.setWhenKeysAreFree(this::servePostponed);
    pause.setWhenLifted(() -> thread.post(this::servePostponed));
  }

  public int blockedClients() {
    return bySession.size();
  }

  public void describe(StatsSink fields) {
    fields
        .add(
            "clients_in_timeout_table",
            bySession.values().stream().filter(blocked -> blocked.timer != null).count())
        .add("total_blocking_keys", byKey.size())
        .add(
            "total_blocking_keys_on_nokey",
            byKey.values().stream()
                .filter(
                    waiting -> waiting.stream().anyMatch(blocked -> blocked.wait.alsoWhenGone()))
                .count());
  }

  /** Unblocks a session with an error, or as if it had timed out. False if it was not blocked. */
  public boolean interrupt(Session session, @Nullable CommandError error) {
    Blocked blocked = bySession.get(session);
    if (blocked == null) {
      return false;
    }
    forget(session);
    try {
      if (error == null) {
        blocked.wait.lastReply().accept(session.reply());
      } else {
        session.replyError(error);
      }
    } catch (RuntimeException | Error e) {
      session.connection().abandon(e);
    }
    runner.notifyEnded(blocked.call);
    session.resumeSoon();
    return true;
  }

  /** Unblocks the requests that wait for no key, as WAIT does, and that pass the test. */
  public void unblockIf(Predicate<Call> isDone) {
    for (Blocked blocked : List.copyOf(withoutKeys)) {
      if (isDone.test(blocked.call)) {
        interrupt(blocked.call.session(), null);
      }
    }
  }

  /** Ends each wait for keys for whose first key the function returns an error. */
  public void interruptByKey(BiFunction<Session, byte[], @Nullable CommandError> errors) {
    for (Blocked blocked : List.copyOf(bySession.values())) {
      List<byte[]> keys = blocked.wait.keys();
      CommandError error =
          keys.isEmpty() ? null : errors.apply(blocked.call.session(), keys.get(0));
      if (error != null) {
        interrupt(blocked.call.session(), error);
      }
    }
  }

  /**
   * Serves nobody from these keys until the next call. Call it outside any transaction or batch.
   */
  public void withhold(Predicate<byte[]> keys) {
    withheldKeys = keys;
    servePostponed();
  }

  /** Ends every wait with an error, and closes those clients. */
  public void disconnectAll(CommandError error) {
    for (Session session : List.copyOf(bySession.keySet())) {
      if (interrupt(session, error)) {
        session.connection().closeAfterReplies();
      }
    }
  }

  @Override
  public void changed(DatabaseKey key, @Nullable Session by) {
    signalled(key);
  }

  @Override
  public void signalled(DatabaseKey key) {
    if (byKey.containsKey(key)) {
      ready.add(key);
    }
  }

  @Override
  public void emptied(int database) {
    for (DatabaseKey key : byKey.keySet()) {
      if (database == KeyObserver.ALL_DATABASES || key.database() == database) {
        ready.add(key);
      }
    }
  }

  @Override
  public void swapped(int first, int second) {
    emptied(first);
    emptied(second);
  }

  public void block(Request call, KeyWait wait) {
    Session session = call.session();
    if (session.connection().hasHungUp()) {
      session.connection().closeAfterReplies();
      return;
    }
    Blocked blocked = new Blocked(call, wait);

    bySession.put(session, blocked);
    if (wait.keys().isEmpty()) {
      withoutKeys.add(blocked);
    }
    session.connection().footprint().countState(blocked.bytes());
    for (byte[] key : wait.keys()) {
      byKey
          .computeIfAbsent(new DatabaseKey(blocked.database, key), unused -> new LinkedHashSet<>())
          .add(blocked);
    }
    waitingEvenIfGone += wait.alsoWhenGone() ? 1 : 0;
    if (wait.timeoutMillis() > 0) {
      blocked.timer = thread.schedule(() -> interrupt(session, null), wait.timeoutMillis());
    }
    scheduleRetry(blocked, wait.attempt().retryAfterMillis());
    keyEvents.setActive(this, true);
    session.suspend(WaitReason.BLOCKED);
  }

  public void forget(Session session) {
    Blocked blocked = bySession.remove(session);
    if (blocked == null) {
      return;
    }
    longCommands.forget(session);
    withoutKeys.remove(blocked);
    session.connection().footprint().countState(-blocked.bytes());
    for (byte[] key : blocked.wait.keys()) {
      byKey.computeIfPresent(
          new DatabaseKey(blocked.database, key),
          (unused, waiting) -> waiting.remove(blocked) && waiting.isEmpty() ? null : waiting);
    }
    waitingEvenIfGone -= blocked.wait.alsoWhenGone() ? 1 : 0;
    if (blocked.timer != null) {
      blocked.timer.cancel(false);
    }
    scheduleRetry(blocked, KeyWait.NEVER);
    keyEvents.setActive(this, !bySession.isEmpty());
  }

  /** Serves the clients whose keys have changed. Call it outside any transaction or batch. */
  public void serveReady() {
    if (ready.isEmpty() || serving) {
      return;
    }
    serving = true;
    try {
      while (!ready.isEmpty()) {
        DatabaseKey key = ready.iterator().next();
        ready.remove(key);
        serve(key);
      }
    } finally {
      serving = false;
    }
  }

  private void serve(DatabaseKey key) {
    postponed.remove(key);
    Set<Blocked> waiting = byKey.getOrDefault(key, Set.of());
    // The first client usually takes all there is, so the set is copied only if it does not.
    Outcome outcome = Outcome.DONE;
    while (!waiting.isEmpty() && outcome == Outcome.DONE) {
      outcome = attempt(waiting.iterator().next(), key);
    }
    if (outcome == Outcome.POSTPONED || (waiting.size() > 1 && mayServeOthers(outcome))) {
      serveEach(key, List.copyOf(waiting), outcome);
    }
  }

  /** Goes on through a key's clients, of which the first has been tried with this outcome. */
  private void serveEach(DatabaseKey key, List<Blocked> clients, Outcome ofFirst) {
    Outcome outcome = ofFirst;
    for (int next = 1; mayServeOthers(outcome); next++) {
      if (outcome == Outcome.POSTPONED) {
        postponed.put(key, clients.subList(next - 1, clients.size()));
        return;
      }
      if (next == clients.size()) {
        return;
      }
      outcome = attempt(clients.get(next), key);
    }
  }

  private boolean mayServeOthers(Outcome outcome) {
    return outcome != Outcome.KEY_IS_GONE || waitingEvenIfGone > 0;
  }

  /** The attempts may write, so they also wait for the end of a pause. */
  private void servePostponed() {
    if (pause.isOn()) {
      return;
    }
    for (DatabaseKey key : List.copyOf(postponed.keySet())) {
      List<Blocked> clients = requireNonNull(postponed.remove(key));
      if (!clients.isEmpty()) {
        serveEach(key, clients, attempt(clients.get(0), key));
      }
    }
    serveReady();
  }

  private Outcome attempt(Blocked blocked, DatabaseKey key) {
    Request call = blocked.call;
    if (bySession.get(call.session()) != blocked) {
      return Outcome.DONE;
    }
    if (longCommands.holdsKeysOf(call)
        || longCommands.isRunningFor(call.session())
        || withheldKeys.test(key.key())) {
      return Outcome.POSTPONED;
    }
    // An error also ends the wait.
    blocked.outcome = Outcome.DONE;
    Handler attempt = unused -> blocked.outcome = attemptInside(call, blocked.wait, key.key());
    if (runner.retryBlocked(call, attempt)) {
      return conclude(blocked);
    }
    longCommands.tryStart(call, attempt, () -> concludeLong(blocked, key));
    return Outcome.POSTPONED;
  }

  /** An attempt that is rolled back does not come here, and so stays first in its key's line. */
  private void concludeLong(Blocked blocked, DatabaseKey key) {
    postponed.computeIfPresent(
        key,
        (unused, clients) ->
            clients.indexOf(blocked) == 0 ? clients.subList(1, clients.size()) : clients);
    conclude(blocked);
  }

  private Outcome conclude(Blocked blocked) {
    if (blocked.outcome == Outcome.DONE) {
      forget(blocked.call.session());
      runner.notifyEnded(blocked.call);
      blocked.call.session().resumeSoon();
    } else {
      scheduleRetry(blocked, blocked.wait.attempt().retryAfterMillis());
    }
    return blocked.outcome;
  }

  private void scheduleRetry(Blocked blocked, long delayMillis) {
    if (blocked.retry != null) {
      blocked.retry.cancel(false);
    }
    blocked.retry =
        delayMillis == KeyWait.NEVER
            ? null
            : thread.schedule(() -> thread.post(() -> retry(blocked)), delayMillis);
  }

  /** The attempt may write, so it waits for the end of a pause. */
  private void retry(Blocked blocked) {
    if (!blocked.equals(bySession.get(blocked.call.session()))) {
      return;
    }
    if (pause.isOn()) {
      scheduleRetry(blocked, RETRY_WHILE_PAUSED_MILLIS);
      return;
    }
    blocked.wait.keys().forEach(key -> ready.add(new DatabaseKey(blocked.database, key)));
    serveReady();
  }

  private static Outcome attemptInside(Call call, KeyWait wait, byte[] key) {
    KeyInfo info = call.db().describe(key);
    if (wait.alsoWhenGone() || (info != null && info.type() == wait.type())) {
      return wait.attempt().serve(call, key) ? Outcome.DONE : Outcome.STILL_WAITING;
    }
    return info == null ? Outcome.KEY_IS_GONE : Outcome.STILL_WAITING;
  }
}
