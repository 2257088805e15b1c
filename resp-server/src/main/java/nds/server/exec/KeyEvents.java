package nds.server.exec;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import nds.engine.KeyListener;
import nds.server.changelog.ChangeLog;
import nds.server.command.Call;
import nds.server.command.DatabaseKey;
import nds.server.command.Flag;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** Holds a command's events until it commits. With no observer active, it costs next to nothing. */
public final class KeyEvents implements KeyListener {
  public static final int ALL_DATABASES = -1;

  /** Replaced, never changed, since observers come and go during a delivery. */
  private List<KeyObserver> active = List.of();

  /** The engine's come first: it learns that a collection is new only at the commit. */
  private final List<Consumer<KeyObserver>> fromEngine = new ArrayList<>();

  private final List<Consumer<KeyObserver>> fromHandler = new ArrayList<>();

  /** The deliveries that wait for the end of a group that may be rolled back, if one is running. */
  private @Nullable List<Runnable> postponed;

  private @Nullable Call call;
  private Runnable afterExpiry = () -> {};
  private long uncommittedChanges;
  private long changes;
  private boolean changedQuietly;
  private final ChangeLog effects;

  KeyEvents(ChangeLog effects) {
    this.effects = effects;
  }

  /** The changes that commands have made to keys since start-up. FLUSHDB and FLUSHALL are one. */
  public long changeCount() {
    return changes;
  }

  /** An observer is active only while it has someone to tell. */
  public void setActive(KeyObserver observer, boolean isActive) {
    if (active.contains(observer) != isActive) {
      List<KeyObserver> changed = new ArrayList<>(active);
      if (isActive) {
        changed.add(observer);
      } else {
        changed.remove(observer);
      }
      active = changed;
    }
  }

  public void emptied(int database) {
    uncommittedChanges++;
    fromHandler.add(observer -> observer.emptied(database));
  }

  public void swapped(int first, int second) {
    uncommittedChanges++;
    active.forEach(observer -> observer.swapped(first, second));
  }

  @Override
  public void changed(int database, byte[] key) {
    uncommittedChanges++;
    if (!active.isEmpty() && database >= 0) {
      queueChange(database, key, call == null ? null : call.client().caller());
    }
  }

  @Override
  public void changedQuietly(int database, byte[] key) {
    changedQuietly = true;
  }

  @Override
  public void committed() {
    effects.commit(hasChanges());
  }

  @Override
  public void created(int database, byte[] key) {
    queueAnnouncement(fromEngine, 'n', "new", database, key);
  }

  @Override
  public void expired(int database, byte[] key) {
    effects.expired(database, key);
    if (!active.isEmpty()) {
      queueAnnouncement(fromEngine, 'x', "expired", database, key);
      queueChange(database, key, null);
    }
  }

  @Override
  public void missed(int database, byte[] key) {
    if (!active.isEmpty() && call != null && call.command().has(Flag.READONLY)) {
      queueAnnouncement(fromEngine, 'm', "keymiss", database, key);
    }
  }

  @Override
  public void expiryCommitted() {
    deliver();
    afterExpiry.run();
  }

  /** Whether a group is running that may be rolled back, so that nobody may hear of it yet. */
  public boolean isPostponing() {
    return postponed != null;
  }

  /** Runs a delivery in order with the group's events, if the group commits. */
  public void postpone(Runnable delivery) {
    requireNonNull(postponed).add(delivery);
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

  void onExpiry(Runnable action) {
    afterExpiry = action;
  }

  public void announce(char eventClass, String event, int database, byte[] key) {
    queueAnnouncement(fromHandler, eventClass, event, database, key);
  }

  void begin(Call running) {
    call = running;
    effects.begin(running);
  }

  /** Whether the running command has changed any data. */
  boolean hasChanges() {
    return uncommittedChanges > 0 || changedQuietly;
  }

  void deliver() {
    changes += uncommittedChanges;
    uncommittedChanges = 0;
    changedQuietly = false;
    deliver(fromEngine);
    deliver(fromHandler);
    call = null;
  }

  void discard(boolean willRunAgain) {
    uncommittedChanges = 0;
    changedQuietly = false;
    fromEngine.clear();
    fromHandler.clear();
    call = null;
    effects.discard(willRunAgain);
  }

  private void deliver(List<Consumer<KeyObserver>> events) {
    for (int i = 0; i < events.size(); i++) {
      Consumer<KeyObserver> event = events.get(i);
      if (postponed == null) {
        active.forEach(event);
      } else {
        postponed.add(() -> active.forEach(event));
      }
    }
    events.clear();
  }

  private void queueChange(int database, byte[] key, @Nullable Session by) {
    DatabaseKey changed = new DatabaseKey(database, key);
    fromEngine.add(observer -> observer.changed(changed, by));
  }

  private void queueAnnouncement(
      List<Consumer<KeyObserver>> events, char eventClass, String event, int database, byte[] key) {
    if (database >= 0 && isWanted(eventClass)) {
      DatabaseKey subject = new DatabaseKey(database, key);
      events.add(observer -> observer.notified(eventClass, event, subject));
    }
  }

  private boolean isWanted(char eventClass) {
    for (int i = 0; i < active.size(); i++) {
      if (active.get(i).wantsNotifications(eventClass)) {
        return true;
      }
    }
    return false;
  }
}
