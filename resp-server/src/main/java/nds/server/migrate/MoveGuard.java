package nds.server.migrate;

/** Keeps MIGRATE from losing keys between the nodes of a cluster. */
public interface MoveGuard {
  /**
   * Blocks until a crash of the target can no longer lose the keys that it has accepted. It returns
   * at once if the target is no node of this cluster.
   *
   * @param key one of those keys
   * @throws nds.server.command.CommandError if the target has not confirmed that in time
   */
  void awaitDurable(String host, int port, byte[] key, int timeoutMillis);

  /** Takes a key that MIGRATE has sent, or may have, and has not deleted. */
  void noteLeftBehind(byte[] key);
}
