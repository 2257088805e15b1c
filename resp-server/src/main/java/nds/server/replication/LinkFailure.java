package nds.server.replication;

/** Why a connection to the master has ended. */
record LinkFailure(Kind kind, String cause) {
  /** Decides how soon the next try comes, and whether an operator is needed. */
  enum Kind {
    /** The master is away or not ready. Trying again costs it nothing. */
    DISCONNECTED,
    /** The master refuses this server's password or permissions. */
    DENIED,
    /** The connection broke during a full sync. The next sync may well succeed. */
    SYNC_INTERRUPTED,
    /** The master could not make a full sync, or this server could not load it. */
    SYNC_REFUSED,
    /** The stream has bytes that cannot be turned into commands. */
    STREAM_UNREADABLE
  }
}
