package nds.tools.migrate;

import nds.tools.client.Replies;

/** A key in a database. Each character of the name stands for a byte. */
record Key(int database, String name) {
  @Override
  public String toString() {
    return Replies.quote(name) + " in database " + database;
  }
}
