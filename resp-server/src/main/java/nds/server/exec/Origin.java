package nds.server.exec;

/** Where a request comes from. */
public enum Origin {
  /** A connection sent it. It is about to run, or to be queued if the session is inside MULTI. */
  CLIENT,

  /** It was queued, and EXEC is about to run it. */
  EXEC,

  /** A script, TARGET or an AOF runs it through an {@link InnerSession}. */
  INNER
}
