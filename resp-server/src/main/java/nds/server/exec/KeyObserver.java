package nds.server.exec;

import java.util.List;
import nds.server.command.DatabaseKey;
import nds.server.session.Session;
import org.jspecify.annotations.Nullable;

/** Observes the changes to keys, after their commit. Its methods must not use the engine's data. */
public interface KeyObserver {
  /** Stands for all databases in {@link #emptied}. */
  int ALL_DATABASES = -1;

  /** A key was created, changed or deleted by a session. The session is null if the key expired. */
  default void changed(DatabaseKey key, @Nullable Session by) {}

  /** A key changed in a way that matters only to the clients that are blocked on it. */
  default void signalled(DatabaseKey key) {}

  /** Notifications of a class are made only while an active observer wants them. */
  default boolean wantsNotifications(char eventClass) {
    return false;
  }

  /**
   * Takes a keyspace notification, with the letter of its class.
   *
   * @param subkeys the fields that the event concerns, or none if it concerns the whole key
   */
  default void notified(char eventClass, String event, DatabaseKey key, List<byte[]> subkeys) {}

  /** A database was emptied, or {@link #ALL_DATABASES} were by FLUSHALL or a full sync. */
  default void emptied(int database) {}

  /** Unlike the other methods, this is called inside SWAPDB's transaction, and may look keys up. */
  default void swapped(int first, int second) {}
}
