package nds.server.command;

import nds.engine.Database;
import nds.engine.KeySummary;
import nds.engine.ValueType;
import org.jspecify.annotations.Nullable;

/**
 * The replacing of a key's whole value, for the notifications "overwritten" and "type_changed". A
 * handler calls {@link #before}, replaces the value, and then calls {@link #notifyEvents}.
 *
 * @param oldType null if the key did not exist, or if nobody listens to these events
 */
public record Overwrite(Call call, Database database, byte[] key, @Nullable ValueType oldType) {
  public static Overwrite before(Call call, Database database, byte[] key) {
    boolean isWanted = call.isEventWanted('o') || call.isEventWanted('c');
    KeySummary old = isWanted ? database.summary(key) : null;
    return new Overwrite(call, database, key, old == null ? null : old.type());
  }

  /** Sends the notifications, if the key existed before and still does. */
  public void notifyEvents() {
    KeySummary current = oldType == null ? null : database.summary(key);
    if (current != null) {
      notifyEvents(current.type());
    }
  }

  /**
   * For a value that may have been stored with a time in the past, which a look-up would delete.
   */
  public void notifyEvents(ValueType newType) {
    if (oldType != null) {
      call.notifyEvent('o', "overwritten", database, key);
      if (oldType != newType) {
        call.notifyEvent('c', "type_changed", database, key);
      }
    }
  }
}
