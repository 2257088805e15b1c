package nds.server.exec;

import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import nds.engine.KeyInfo;
import nds.server.command.Call;
import nds.server.command.CommandError;
import nds.server.command.DatabaseKey;
import nds.server.command.KeyWait;
import nds.server.session.ClientMemory;
import nds.server.session.RequestQueue;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/**
 * Clients that wait for keys. Keys are served in the order in which they changed, and each to its
 * clients in the order in which they came, after the command or transaction that changed them.
 */
public final class Blocking implements KeyObserver {
  private static final class Blocked {
    final Call call;
    final KeyWait wait;
    final int database;
    @Nullable Future<?> timer;

    Blocked(Call call, KeyWait wait) {
      this.call = call;
      this.wait = wait;
      this.database = call.db().index();
    }

    long bytes() {
      return RequestQueue.bytesOf(call.args())
          + (long) ClientMemory.ENTRY_BYTES * wait.keys().size();
    }
  }

  private enum Outcome {
    DONE,
    STILL_WAITING,
    KEY_IS_GONE
  }

  private final Node node;
  private final Map<Session, Blocked> byClient = new HashMap<>();
  private final Map<DatabaseKey, Set<Blocked>> byKey = new HashMap<>();
  private final Set<DatabaseKey> ready = new LinkedHashSet<>();
  private int waitingEvenIfGone;
  private boolean serving;
  private Outcome outcome = Outcome.DONE;

  Blocking(Node node) {
    this.node = node;
  }

  public int blockedClients() {
    return byClient.size();
  }

  public boolean isBlocked(Session client) {
    return byClient.containsKey(client);
  }

  /** Ends a wait with an error, or as if its time were up. Returns whether there was one. */
  public boolean interrupt(Session client, @Nullable CommandError error) {
    Blocked blocked = byClient.get(client);
    if (blocked == null) {
      return false;
    }
    forget(client);
    try {
      if (error == null) {
        blocked.wait.lastReply().accept(client.reply());
      } else {
        node.dispatcher().replyError(client, error);
      }
    } catch (RuntimeException | Error e) {
      client.abandon(e);
    }
    node.dispatcher().tellEnded(blocked.call);
    client.resumeSoon();
    return true;
  }

  @Override
  public void changed(DatabaseKey key, @Nullable Session by) {
    if (byKey.containsKey(key)) {
      ready.add(key);
    }
  }

  @Override
  public void emptied(int database) {
    for (DatabaseKey key : byKey.keySet()) {
      if (database == KeyEvents.ALL_DATABASES || key.database() == database) {
        ready.add(key);
      }
    }
  }

  @Override
  public void swapped(int first, int second) {
    emptied(first);
    emptied(second);
  }

  public void block(Call call, KeyWait wait) {
    Session client = call.client();
    if (client.hasHungUp()) {
      client.closeAfterReplies();
      return;
    }
    Blocked blocked = new Blocked(call, wait);
    call.blocked = true;
    byClient.put(client, blocked);
    client.footprint().countState(blocked.bytes());
    for (byte[] key : wait.keys()) {
      byKey
          .computeIfAbsent(new DatabaseKey(blocked.database, key), unused -> new LinkedHashSet<>())
          .add(blocked);
    }
    waitingEvenIfGone += wait.alsoWhenGone() ? 1 : 0;
    if (wait.timeoutMillis() > 0) {
      blocked.timer =
          node.thread()
              .schedule(() -> interrupt(client, null), wait.timeoutMillis(), TimeUnit.MILLISECONDS);
    }
    node.keyEvents().setActive(this, true);
    client.suspend();
  }

  public void forget(Session client) {
    Blocked blocked = byClient.remove(client);
    if (blocked == null) {
      return;
    }
    client.footprint().countState(-blocked.bytes());
    for (byte[] key : blocked.wait.keys()) {
      byKey.computeIfPresent(
          new DatabaseKey(blocked.database, key),
          (unused, waiting) -> waiting.remove(blocked) && waiting.isEmpty() ? null : waiting);
    }
    waitingEvenIfGone -= blocked.wait.alsoWhenGone() ? 1 : 0;
    if (blocked.timer != null) {
      blocked.timer.cancel(false);
    }
    node.keyEvents().setActive(this, !byClient.isEmpty());
  }

  /** Called outside any command or transaction. */
  void serveReady() {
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
    Set<Blocked> waiting = byKey.getOrDefault(key, Set.of());
    // Usually the first in line takes all there is, so the line is copied only if it does not.
    while (!waiting.isEmpty() && attempt(waiting.iterator().next(), key) == Outcome.DONE) {}
    if (waiting.size() > 1 && (outcome != Outcome.KEY_IS_GONE || waitingEvenIfGone > 0)) {
      for (Blocked blocked : List.copyOf(waiting)) {
        if (attempt(blocked, key) == Outcome.KEY_IS_GONE && waitingEvenIfGone == 0) {
          return;
        }
      }
    }
  }

  private Outcome attempt(Blocked blocked, DatabaseKey key) {
    Session client = blocked.call.client();
    outcome = Outcome.DONE;
    node.dispatcher()
        .runAgain(blocked.call, call -> outcome = attemptInside(call, blocked.wait, key.key()));
    if (outcome == Outcome.DONE) {
      forget(client);
      node.dispatcher().tellEnded(blocked.call);
      client.resumeSoon();
    }
    return outcome;
  }

  private static Outcome attemptInside(Call call, KeyWait wait, byte[] key) {
    KeyInfo info = call.db().describe(key);
    if (wait.alsoWhenGone() || (info != null && info.type() == wait.type())) {
      return wait.attempt().serve(call, key) ? Outcome.DONE : Outcome.STILL_WAITING;
    }
    return info == null ? Outcome.KEY_IS_GONE : Outcome.STILL_WAITING;
  }
}
