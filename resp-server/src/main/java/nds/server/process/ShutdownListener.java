package nds.server.process;

/** Follows each attempt to stop the server. Its methods are called on the command thread. */
public interface ShutdownListener {
  /** The wait for replicas and the last flush come next. Either may take long. */
  default void shutdownBegan() {}

  /** The flush failed or SHUTDOWN ABORT came, and the server goes on. */
  default void shutdownCancelled() {}

  /** The data is saved, or was given up on request. The server will stop. */
  default void shutdownCertain() {}
}
