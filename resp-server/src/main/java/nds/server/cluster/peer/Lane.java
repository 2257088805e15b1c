package nds.server.cluster.peer;

/** What a link carries. A node answers each link in order, so these must not share one. */
public enum Lane {
  /** Published messages, which get no reply. */
  MESSAGES,

  /** A master's requests for its replica's promise, which are answered at once. */
  PROMISES,

  /** Requests whose replies may wait for a disk or for etcd. */
  CONTROL
}
