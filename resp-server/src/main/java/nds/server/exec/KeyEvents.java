package nds.server.exec;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Predicate;
import nds.engine.host.ChangeSet;
import nds.server.command.DatabaseKey;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** Delivers committed changes to the active {@link KeyObserver}s. */
public final class KeyEvents {
  /** Copied on write, since observers come and go during a delivery. */
  private final CopyOnWriteArrayList<KeyObserver> active = new CopyOnWriteArrayList<>();

  /** The deliveries that wait for a batch that may be rolled back. Null outside such a batch. */
  private @Nullable List<Runnable> postponed;

  private Predicate<byte[]> hiddenKeys = key -> false;
  private long changeCount;

  /**
   * Counts the changes to keys since start-up. Any other write, such as FLUSHDB or a change to a
   * consumer group, counts as one.
   */
  public long changeCount() {
    return changeCount;
  }

  /** An observer is active only while it has a client to tell. */
  public void setActive(KeyObserver observer, boolean isActive) {
    if (isActive) {
      active.addIfAbsent(observer);
    } else {
      active.remove(observer);
    }
  }

  /** Tells the observers that all data has been replaced by other data. */
  public void dataReplaced() {
    changeCount++;
    send(observer -> observer.emptied(KeyObserver.ALL_DATABASES));
  }

  /** Runs a delivery now or, inside a batch that may be rolled back, once that has committed. */
  public void runOrPostpone(Runnable delivery) {
    if (postponed == null) {
      delivery.run();
    } else {
      postponed.add(delivery);
    }
  }

  /** Sets which keys cause no keyspace notifications. */
  public void setHiddenKeys(Predicate<byte[]> test) {
    hiddenKeys = test;
  }

  boolean isHidden(byte[] key) {
    return hiddenKeys.test(key);
  }

  void beginPostponing() {
    postponed = new ArrayList<>();
  }

  void endPostponing(boolean rolledBack) {
    List<Runnable> deliveries = requireNonNull(postponed);
    postponed = null;
    if (!rolledBack) {
      deliveries.forEach(Runnable::run);
    }
  }

  /**
   * Delivers the change set's events, and then the handler's. So "new" precedes "hset", as in
   * Redis.
   *
   * @param request null for a transaction of the server's own
   */
  void deliver(ChangeSet changes, @Nullable Request request) {
    boolean changedData = changes.changedData() || (request != null && request.changedDatabase);
    boolean counts = changedData && (request == null || request.countsAsChange);
    changeCount += Math.max(changes.changedKeys(), counts ? 1 : 0);
    if (active.isEmpty()) {
      return;
    }
    Predicate<DatabaseKey> isRead =
        request != null && isWanted('m') ? new KeyReads(request) : key -> false;
    for (ChangeSet.Event event : changes.events()) {
      if (event.database() >= 0) {
        deliver(event, request, isRead);
      }
    }
    if (request != null && request.events != null) {
      request.events.forEach(this::send);
    }
  }

  void swapped(int first, int second) {
    active.forEach(observer -> observer.swapped(first, second));
  }

  /** Whether a write may skip the look-up that would tell if its key was new, alive or expired. */
  public boolean allowsBlindWrites() {
    return active.isEmpty() || !(isWanted('n') || isWanted('o') || isWanted('c') || isWanted('x'));
  }

  boolean isWanted(char eventClass) {
    for (int i = 0; i < active.size(); i++) {
      if (active.get(i).wantsNotifications(eventClass)) {
        return true;
      }
    }
    return false;
  }

  private void deliver(
      ChangeSet.Event event, @Nullable Request request, Predicate<DatabaseKey> isRead) {
    DatabaseKey key = new DatabaseKey(event.database(), event.key());
    switch (event.kind()) {
      case CREATED -> sendNotification('n', "new", key);
      case CHANGED -> {
        Session author = request == null ? null : request.session().caller();
        send(observer -> observer.changed(key, author));
      }
      case EXPIRED -> {
        sendNotification('x', "expired", key);
        send(observer -> observer.changed(key, null));
      }
      case EVICTED -> {
        sendNotification('e', "evicted", key);
        send(observer -> observer.changed(key, null));
      }
      case FIELDS_EXPIRED -> {
        if (isWanted('h')) {
          send(observer -> observer.notified('h', "hexpired", key, event.fields()));
        }
        send(observer -> observer.changed(key, null));
      }
      case EMPTIED -> sendNotification('g', "del", key);
      case MISSED -> {
        if (isRead.test(key)) {
          sendNotification('m', "keymiss", key);
        }
      }
    }
  }

  private void sendNotification(char eventClass, String event, DatabaseKey key) {
    if (isWanted(eventClass) && !isHidden(key.key())) {
      send(observer -> observer.notified(eventClass, event, key, List.of()));
    }
  }

  private void send(Consumer<KeyObserver> event) {
    runOrPostpone(() -> active.forEach(event));
  }
}
