package nds.server.types;

import nds.engine.types.CollectionValue;
import nds.server.command.Call;

/** Shapes of reply that several families share. */
public final class Replies {
  private Replies() {}

  /** Ends a STORE command: the draft goes to the key, or deletes it if empty, and is counted. */
  public static void stored(
      Call call, CollectionValue draft, byte[] key, char eventClass, String event) {
    long size = draft.size();
    if (size > 0) {
      draft.storeAs(key);
      call.notifyEvent(eventClass, event, key);
    } else if (call.db().delete(key)) {
      call.notifyEvent('g', "del", key);
    }
    call.reply().integer(size);
  }
}
