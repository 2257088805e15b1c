package nds.engine.host;

import nds.engine.KeyListener;

/** Builds the running transaction's change set. A transaction without events allocates nothing. */
final class ChangeRecorder implements KeyListener {
  private ChangeSet changes = ChangeSet.EMPTY;

  ChangeSet changes() {
    return changes;
  }

  /** Returns the change set, and starts an empty one. */
  ChangeSet take() {
    ChangeSet taken = changes;
    changes = ChangeSet.EMPTY;
    return taken;
  }

  @Override
  public void changed(int database, byte[] key) {
    writable().add(ChangeSet.Kind.CHANGED, database, key);
  }

  @Override
  public void changedQuietly(int database, byte[] key) {
    writable().addChangeWithoutEvent();
  }

  @Override
  public void created(int database, byte[] key) {
    writable().add(ChangeSet.Kind.CREATED, database, key);
  }

  @Override
  public void expired(int database, byte[] key) {
    writable().add(ChangeSet.Kind.EXPIRED, database, key);
  }

  @Override
  public void missed(int database, byte[] key) {
    writable().add(ChangeSet.Kind.MISSED, database, key);
  }

  private ChangeSet writable() {
    if (changes == ChangeSet.EMPTY) {
      changes = new ChangeSet();
    }
    return changes;
  }
}
