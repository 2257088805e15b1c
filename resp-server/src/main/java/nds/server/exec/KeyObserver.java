package nds.server.exec;

import nds.server.command.DatabaseKey;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** Hears of what commands did, once they are committed. It must not use the engine. */
public interface KeyObserver {
  /** A key was created, changed or deleted by a client, or expired, when there is none. */
  default void changed(DatabaseKey key, @Nullable Session by) {}

  /** Notifications of a class are queued only while an active observer wants them. */
  default boolean wantsNotifications(char eventClass) {
    return false;
  }

  /** A keyspace notification, with its class's letter. */
  default void notified(char eventClass, String event, DatabaseKey key) {}

  /** FLUSHDB emptied a database, or FLUSHALL, with {@link KeyEvents#ALL_DATABASES}, all. */
  default void emptied(int database) {}

  /** Unlike the others, this is called inside SWAPDB's engine command, and may look keys up. */
  default void swapped(int first, int second) {}
}
